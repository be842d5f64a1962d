-- The epoch milliseconds $1, spelled as `times.iso` spells them.
strftime('%Y-%m-%dT%H:%M:%fZ', $1 / 1000.0, 'unixepoch')
