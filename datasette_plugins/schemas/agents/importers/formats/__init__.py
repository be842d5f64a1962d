"""One module for each agent's transcripts."""
