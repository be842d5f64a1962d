"""One module for each agent's logs. Every module here is registered as a plugin."""
