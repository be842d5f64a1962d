# For public copies made by `datasette tracebook publish`, which keeps any change made here.

settings:
  default_cache_ttl: 3600
  allow_signed_tokens: false

permissions:
  tracebook-write: false
  tracebook-ingest: false

plugins:
  datasette-tracebook:
    # Allows every origin (CORS), and lets queries and pages be cached.
    public_cache_seconds: 3600
