select
  started_at, chapter, name,
  1 as traces, errors > 0 as failed_traces, duration_ms is not null as timed_traces, duration_ms,
  calls, unpriced_calls, total_tokens, cost_usd
from {{_trace_stats}}
