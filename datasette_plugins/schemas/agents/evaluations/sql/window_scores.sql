-- How often each score occurs, by metric, window and session. Tool calls are read at their
-- source, so they count whether or not a tool_success run has seen them.
select evaluator, metric, judge_model, prompt_version, item_at >= :middle, session_id, score,
  count(*)
from (
  select 'tool_success' as evaluator, 'tool_success_rate' as metric,
    null as judge_model, null as prompt_version,
    called_at as item_at, session_id, source_app, outcome = 'success' as score
  from {{_tool_calls}}
  where outcome != 'refused'
  union all
  select evaluator, 'avg_' || dimension, judge_model, prompt_version,
    said_at, session_id, source_app, score
  from {{_judged_scores}}
)
where {in_scope}
group by 1, 2, 3, 4, 5, 6, 7
