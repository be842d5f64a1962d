"""Decode JSON and YAML, and read numbers and times out of them."""
