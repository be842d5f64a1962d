"""Read users' files, and write ours."""
