-- Rows that add up to the traces within the period and the filters.
select
  started_at, traces, failed_traces, timed_traces, duration_ms, priced_traces, unpriced_calls,
  cost_usd
from {{_trace_activity}}
where :agent || :model || :tool || :user = '' and {{in_period(started_at)}}
  and exists (select 1 from trace_quarters)
union all
select
  started_at, 1, errors > 0, duration_ms is not null, duration_ms, cost_usd is not null,
  unpriced_calls, cost_usd
from {{_filtered_traces if :agent :model :tool :user}}
where {{in_period(started_at)}}
