"""The stored format of the prompts schema, step by step."""
