"""Believable, seeded, made-up recordings, for demos, tests and benchmarks."""
