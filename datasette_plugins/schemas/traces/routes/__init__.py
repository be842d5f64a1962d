"""The routes that receive spans."""
