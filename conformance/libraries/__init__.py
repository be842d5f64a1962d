"""The instrumentation libraries.

`recipes/` sets each one up, and is printed in the manual. `apps/` has the agent that a recipe
traces, once for each way of calling a model. Both run in the library's own environment, not ours.
"""
