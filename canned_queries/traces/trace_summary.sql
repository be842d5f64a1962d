-- title: One trace
-- description: >-
--   A trace's figures beside Langfuse's plain sums, with its input and output. With no trace_id,
--   the latest trace.

select
  stats.trace_id, stats.started_at, stats.name, stats.session_id, stats.user_id, stats.chapter,
  duration_ms, observations, errors, calls, total_tokens, cost_usd, unpriced_calls,
  plain_sum_tokens, plain_sum_cost_usd,
  t.tags_json, t.input_json, t.output_json, t.metadata_json
from {{_trace_stats}} as stats
join traces as t on t.id = stats.trace_id
where stats.trace_id = {{_chosen_trace}}
