"""The stored format of the traces schema, step by step."""
