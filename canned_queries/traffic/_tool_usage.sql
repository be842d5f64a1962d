-- The rollup, and single tool calls for what it does not cover yet.
select called_at, tool_name, calls, successes, failures, timed_calls, total_duration_ms
from tool_totals
where substr(called_at, 1, 10) not in _tracebook_stale_days
union all
select
  called_at, tool_name, 1, success is 1, success is 0,
  tool.duration_ms is not null, tool.duration_ms
from _tracebook_stale_flows
cross join tool_invocations as tool using (flow_id)
