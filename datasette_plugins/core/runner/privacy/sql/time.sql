iif(
  typeof({column}) in ('integer', 'real'),
  strftime('%Y-%m-%dT%H:%M:%fZ', {column} / iif({column} > 1e11, 1000.0, 1), 'unixepoch'),
  strftime('%Y-%m-%dT%H:%M:%fZ', {column})
)
