"""What model calls cost, for every schema."""
