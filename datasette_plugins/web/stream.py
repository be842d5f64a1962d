"""Plugin: a WebSocket for each feed that a schema declares."""
