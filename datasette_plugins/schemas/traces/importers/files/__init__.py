"""Export files: JSON, JSON Lines, CSV and Parquet."""
