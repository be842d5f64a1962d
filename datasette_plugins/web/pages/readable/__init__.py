"""Turn stored tool calls, prompts and steps into what the templates draw.

Values are recognised by their shape, so that a new agent or SDK needs no entry here. A value that
is not recognised is shown as it is stored.
"""
