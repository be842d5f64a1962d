-- What the hook payload $1 says went wrong.
iif(json_valid($1),
  coalesce($1 ->> 'error', $1 ->> '$.tool_response.error.message', $1 ->> '$.tool_response.error'),
  null)
