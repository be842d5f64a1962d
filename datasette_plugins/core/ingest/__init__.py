"""Find inputs, choose their formats, and load them in batches."""
