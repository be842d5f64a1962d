"""Export files: JSON, JSON Lines and CSV."""
