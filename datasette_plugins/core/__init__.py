"""What every schema stands on. Knows no schema by name and never imports Datasette."""
