-- title: Latest scores
-- description: Scores and their comments, newest first, beside the cost of the trace that was scored.
-- defaults: {limit: 100}

select
  s.timestamp as scored_at, s.name, s.value, s.string_value, s.comment, s.source,
  s.trace_id, s.observation_id, coalesce(s.session_id, t.session_id) as session_id,
  t.cost_usd as trace_cost_usd
from {{_scores}} as s
left join trace_stats as t using (trace_id)
where {{in_period(s.timestamp)}}
  and (:name = '' or s.name = :name)
order by s.timestamp desc
limit :limit
