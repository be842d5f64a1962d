select
  id as task_id, source,
  {{instant(first_seen)}} as started_at,
  {{instant(last_seen)}} as last_call_at,
  flow_count as flows, total_cost as cost_usd, unpriced_calls,
  total_duration_ms as duration_ms
from task_totals
