"""Import coding agents' logs and hook events."""
