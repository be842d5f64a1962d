"""The hook server's HTTP protocol."""
