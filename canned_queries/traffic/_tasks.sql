select
  id as task_id, source,
  nullif({{instant(first_seen)}}, '1970-01-01T00:00:00.000Z') as started_at,
  nullif({{instant(last_seen)}}, '1970-01-01T00:00:00.000Z') as last_call_at,
  flow_count as flows, total_cost as cost_usd, unpriced_calls,
  total_duration_ms as duration_ms, integrity_issues as incomplete_calls
from task_totals
