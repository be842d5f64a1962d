"""Real programs, run against a stand-in model and compared with its ledger: docs/conformance.md."""
