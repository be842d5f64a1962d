"""The coding agents: one module says how each is configured, started and given tools to call."""
