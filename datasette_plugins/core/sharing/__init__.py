"""Ways for data to leave a database and come back: export, import, Parquet and public copies."""
