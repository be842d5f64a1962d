"""Summaries and costs, worked out from the stored requests."""
