"""Made-up transcripts, hook events and evaluations."""
