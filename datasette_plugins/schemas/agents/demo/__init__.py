"""Made-up transcripts, written as the three agents write theirs."""
