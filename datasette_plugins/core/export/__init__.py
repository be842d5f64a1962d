"""Export a database as JSON or Parquet, and import an export."""
