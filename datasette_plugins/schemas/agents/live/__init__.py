"""The hook server's protocol, and logs of hook events."""
