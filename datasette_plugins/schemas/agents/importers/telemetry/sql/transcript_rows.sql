-- The rows of :sessions that are not copies of events, as the fields of `pairing.Item`.
with wanted as (select value from json_each(:sessions))
select
  number, kind, session_id, (coalesce(julianday(at), 0) - 2440587.5) * 86400 as seconds, id, name,
  input_tokens, cache_write_tokens, cache_read_tokens, output_tokens, is_complete, precedence < 0
from (
  select
    rowid as number, 'call' as kind, session_id, called_at as at, request_id as id, model as name,
    input_tokens, cache_write_tokens, cache_read_tokens, output_tokens, is_complete, precedence,
    response_id as key
  from responses where session_id in wanted and precedence > -100
  union all
  select
    id, iif(kind = 'error', 'error', 'prompt'), session_id, timestamp, uuid,
    substr(content, 1, 200), null, null, null, null, 1, precedence, uuid
  from messages
  where session_id in wanted and precedence is not -100
    and (kind in ('prompt', 'command', 'error') or (kind is null and role = 'user'))
  union all
  select
    id, 'tool', session_id, coalesce(finished_at, called_at), tool_use_id, tool_name,
    null, null, null, null, 1, precedence, tool_use_id
  from tool_calls where session_id in wanted and precedence > -100
)
order by seconds, key
