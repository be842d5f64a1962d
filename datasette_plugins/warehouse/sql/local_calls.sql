-- SQLite. The fields of `Call`, each of one type whatever the file holds.
select
  $time_ms as time_ms,
  ifnull(cast(call_id as text), ''),
  ifnull(cast(response_id as text), ''),
  ifnull(cast(match_key as text), ''),
  ifnull(cast(session_id as text), ''),
  ifnull(nullif(cast(person as text), ''), :default_person),
  ifnull(cast(project_dir as text), ''),
  ifnull(cast(agent as text), ''),
  ifnull(cast(provider as text), ''),
  ifnull(cast(model as text), ''),
  cast(input_tokens as integer),
  cast(cache_write_tokens as integer),
  cast(cache_read_tokens as integer),
  cast(output_tokens as integer),
  cast(cost_usd as real),
  cast(duration_ms as real),
  ok is 0,
  is_incomplete is 1,
  cast(unlogged_tokens as integer),
  cast(unlogged_cost_usd as real)
from (
$calls
)
