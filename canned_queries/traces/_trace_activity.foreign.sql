select
  started_at, chapter, name,
  1 as traces, errors > 0 as failed_traces, duration_ms is not null as timed_traces, duration_ms,
  cost_usd is not null as priced_traces, unpriced_calls, total_tokens, cost_usd
from {{_trace_stats}}
