select
  id as task_id, source,
  nullif({{instant(first_seen)}}, '1970-01-01T00:00:00.000Z') as started_at,
  -- Lists sort and filter by this, and most times are spelled so already.
  nullif(
    iif(last_seen like '____-__-__T__:__:__.___Z', last_seen, {{instant(last_seen)}}),
    '1970-01-01T00:00:00.000Z'
  ) as last_call_at,
  flow_count as flows, total_cost as cost_usd, unpriced_calls,
  total_duration_ms as duration_ms, integrity_issues as incomplete_calls
from task_totals
