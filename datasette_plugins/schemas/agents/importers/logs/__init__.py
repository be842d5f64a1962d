"""What all log formats share: records, saved positions, and merging."""
