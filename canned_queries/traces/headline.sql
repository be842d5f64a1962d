-- title: Key figures
-- description: Traces, sessions, calls and cost for the period, in one row.

select
  traced.traces, played.sessions, used.calls, used.total_tokens, used.cost_usd,
  used.unpriced_calls, played.cost_per_session_usd, traced.avg_duration_ms, traced.failure_rate,
  played.completion_rate
from (
  select
    coalesce(sum(traces), 0) as traces,
    sum(duration_ms) / sum(timed_traces) as avg_duration_ms,
    1.0 * sum(failed_traces) / sum(traces) as failure_rate
  from {{_filtered_activity}}
) as traced, (
  select
    count(*) as sessions,
    avg(cost_usd) as cost_per_session_usd,
    -- An application with neither chapters nor an End agent has no notion of completion.
    iif(count(chapter) or max(is_complete), avg(is_complete), null) as completion_rate
  from {{_sessions}}
  where {{in_period(started_at)}} and {{session_in_filters()}}
) as played, (
  select
    coalesce(sum(calls), 0) as calls,
    nullif(
      cast(
        total(input_tokens) + total(cache_write_tokens) + total(cache_read_tokens)
        + total(output_tokens) as integer
      ),
      iif(sum(calls), 0, null)
    ) as total_tokens,
    {{sum_or_zero(cost_usd)}} as cost_usd,
    coalesce(sum(unpriced_calls), 0) as unpriced_calls
  from {{_usage_in_time}}
) as used
