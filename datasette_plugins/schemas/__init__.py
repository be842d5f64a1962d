"""The built-in schemas, one folder each."""
