"""Provider protocols: bytes in, one typed Exchange out."""
