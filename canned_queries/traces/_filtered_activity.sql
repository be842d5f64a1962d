-- Rows that add up to the traces within the period and the filters.
with cut as {{_cut_quarters}}
select
  quarter as started_at, sum(traces) as traces, sum(failed_traces) as failed_traces,
  sum(timed_traces) as timed_traces, sum(duration_ms) as duration_ms,
  sum(priced_traces) as priced_traces, sum(unpriced_calls) as unpriced_calls,
  sum(cost_usd) as cost_usd
from trace_quarters
where :agent || :model || :tool || :user = ''
  and {{in_indexed_period(quarter)}} and quarter not in (select quarter from cut)
group by quarter
union all
select
  quarter, traces, failed_traces, timed_traces, duration_ms, priced_traces, unpriced_calls, cost_usd
from label_quarters
where label = {{only_label()}}
  and {{in_indexed_period(quarter)}} and quarter not in (select quarter from cut)
union all
select
  started_at, 1, errors > 0, duration_ms is not null, duration_ms, cost_usd is not null,
  unpriced_calls, cost_usd
from cut
cross join trace_stats on started_at >= quarter and started_at < next_quarter
where {{only_label()}} is not null and {{in_period(started_at)}} and {{has_labels()}}
union all
select
  started_at, 1, errors > 0, duration_ms is not null, duration_ms, cost_usd is not null,
  unpriced_calls, cost_usd
from {{_filtered_traces if :agent :model :tool :user}}
where {{only_label()}} is null and {{in_period(started_at)}}
