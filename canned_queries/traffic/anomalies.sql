-- title: Anomalies
-- description: >-
--   The latest flows with a large prompt (cached input included), a slow or costly reply, many or
--   failed tool calls, dropped events or no complete reply: a row for each thing that stands out.
-- defaults: {prompt_tokens: 100000, duration_ms: 30000, cost_usd: 1.0, tool_calls: 20, limit: 100}

with measured as not materialized (
  select
    flow_id, called_at, known_at, task_id, model, duration_ms, cost_usd, tool_count, failed_tools,
    events_dropped, flow_integrity != 'complete' as incomplete,
    coalesce(input_tokens, 0) + coalesce(cache_write_tokens, 0) + coalesce(cache_read_tokens, 0)
      as prompt_tokens
  from {{_flows_with_tools}}
  where {{in_indexed_period(called_at)}} and {{flow_in_filters()}}
),
flagged as materialized (
  select * from measured
  where prompt_tokens > :prompt_tokens or duration_ms > :duration_ms or cost_usd > :cost_usd
    or tool_count > :tool_calls or failed_tools > 0 or events_dropped > 0 or incomplete
  order by called_at desc
  limit :limit
),
findings as (
  select *, 'large_prompt' as anomaly, prompt_tokens as value, :prompt_tokens as threshold
  from flagged
  union all select *, 'slow_reply', duration_ms, :duration_ms from flagged
  union all select *, 'high_cost', cost_usd, :cost_usd from flagged
  union all select *, 'many_tool_calls', tool_count, :tool_calls from flagged
  union all select *, 'failed_tools', failed_tools, 0 from flagged
  union all select *, 'dropped_events', events_dropped, 0 from flagged
  union all select *, 'incomplete', incomplete, 0 from flagged
)
select known_at as called_at, anomaly, value, threshold, flow_id, task_id, model
from findings
where value > threshold
order by called_at desc, flow_id, anomaly
limit :limit
