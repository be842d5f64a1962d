-- The time $1, in any spelling or offset that SQLite reads, spelled as `times.iso` spells it.
strftime('%Y-%m-%dT%H:%M:%fZ', $1)
