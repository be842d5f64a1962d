select
  started_at, 1 as traces, errors > 0 as failed_traces, duration_ms is not null as timed_traces,
  duration_ms, cost_usd is not null as priced_traces, unpriced_calls, cost_usd
from {{_filtered_traces}}
where {{in_period(started_at)}}
