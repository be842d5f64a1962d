"""The Datasette plugins."""
