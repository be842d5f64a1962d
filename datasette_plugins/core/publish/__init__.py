"""Make redacted copies of databases to serve in public."""
