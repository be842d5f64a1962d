"""Turn recorded calls into sessions, turns, requests and responses."""
