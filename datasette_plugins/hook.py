"""`tracebook-hook`: send one hook event."""
