"""Feed every parser damaged input for a bounded time. Run it with `make fuzz`."""
