-- The events of :sessions, as the fields of `pairing.Item`. A tool call with an id needs no
-- pairing: the id is the key of its row.
select
  rowid, kind, session_id, (julianday(happened_at) - 2440587.5) * 86400, item_id,
  case kind when 'call' then model when 'tool' then tool_name else substr(content, 1, 200) end,
  input_tokens, cache_write_tokens, cache_read_tokens, output_tokens
from telemetry_events
where session_id in (select value from json_each(:sessions))
  and not (kind = 'tool' and item_id is not null)
order by happened_at, event_key
