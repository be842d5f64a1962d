"""The stored format of the agents schema, step by step."""
