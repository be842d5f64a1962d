-- What the tool arguments $1 are about: a file, a command or the like.
iif(json_valid($1), coalesce(
  $1 ->> 'file_path', $1 ->> 'filePath', $1 ->> 'target_file', $1 ->> 'absolute_path',
  $1 ->> 'command', $1 ->> 'cmd', $1 ->> 'url', $1 ->> 'pattern', $1 ->> 'query', $1 ->> 'path',
  $1 ->> 'description', $1
), $1)
