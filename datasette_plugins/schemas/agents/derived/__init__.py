"""Costs and totals, worked out from the imported rows."""
