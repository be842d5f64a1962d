"""Plugin: `export.json` and `export.ndjson`."""
