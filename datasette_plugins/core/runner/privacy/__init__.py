"""Take data out of a database for good: `forget` and `redact`. See `docs/privacy.md`."""
