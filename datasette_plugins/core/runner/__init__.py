"""Run operations on a database: the standard ones, in this process or in a worker."""
