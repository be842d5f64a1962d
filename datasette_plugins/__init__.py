"""One Datasette for everything that LLM applications and coding agents record."""
