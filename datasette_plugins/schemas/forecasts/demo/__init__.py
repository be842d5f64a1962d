"""A made-up month of the arena. Its results say nothing about real models."""
