"""Langfuse: the shapes of its rows, and its API as a source."""
