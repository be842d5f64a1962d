-- Rows that add up to the traces of each chapter and name.
with cut as {{_cut_quarters}}
select
  quarter as started_at, nullif(chapter, -1) as chapter, nullif(name, '') as name,
  traces, failed_traces, timed_traces, duration_ms,
  priced_traces, unpriced_calls, total_tokens, cost_usd
from trace_quarters
where quarter not in (select quarter from cut)
union all
select
  started_at, chapter, name,
  1, errors > 0, duration_ms is not null, duration_ms,
  cost_usd is not null, unpriced_calls, total_tokens, cost_usd
from cut
cross join trace_stats on started_at >= quarter and started_at < next_quarter
