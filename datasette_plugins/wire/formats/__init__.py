"""The file formats that traffic is recorded in. Each yields entries, one at a time."""
