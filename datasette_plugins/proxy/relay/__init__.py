"""Pass requests and responses on at once, and keep copies of them for the recorder."""
