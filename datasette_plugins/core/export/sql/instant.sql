iif(
  -- Our own spelling needs no call to Python.
  $1 = strftime('%Y-%m-%dT%H:%M:%fZ', julianday($1)),
  substr($1, 1, 23) || '000Z',
  -- As a blob, because text that is not UTF-8 cannot be passed to a function.
  instant(iif(typeof($1) = 'text', cast($1 as blob), $1))
)
