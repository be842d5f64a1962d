"""Why sessions cost what they did, and what could have been saved. See `docs/savings.md`."""
