-- title: Cost by chapter
-- description: >-
--   Traces and cost for each chapter, in order. Traces with no chapter_N tag are grouped by their
--   name instead, the costliest first.
-- defaults: {limit: 50}
-- chart: {x: cost_usd, x_type: quantitative, y: stage, y_type: nominal}

select
  coalesce('chapter_' || chapter, name, '(unnamed)') as stage,
  chapter,
  sum(traces) as traces,
  sum(failed_traces) as failed_traces,
  sum(duration_ms) / sum(timed_traces) as avg_duration_ms,
  nullif(sum(total_tokens), 0) as total_tokens,
  iif(sum(priced_traces), round(total(cost_usd), 12), null) as cost_usd,
  sum(unpriced_calls) as unpriced_calls
from {{_trace_activity}}
where {{in_period(started_at)}}
group by chapter, stage
order by chapter nulls last, cost_usd desc, stage
limit :limit
