"""The stored format of the traffic schema, step by step."""
