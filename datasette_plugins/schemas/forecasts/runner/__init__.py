"""`run-decisions`: ask the models that are due, and carry out their replies."""
