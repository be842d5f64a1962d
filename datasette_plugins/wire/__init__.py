"""Recorded traffic: the files that hold it, and the provider protocols inside them."""
