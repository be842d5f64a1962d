"""Plugin: `openapi.json`."""
