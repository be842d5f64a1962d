-- title: Headline figures
-- description: Calls, tokens, cost, cache use, tasks and tool calls in one row.

select
  {{usage_totals(used)}},
  sum(failed_calls) as failed_calls,
  {{cache_hit_rate(used)}} as cache_hit_rate,
  (
    select count(*) from {{_tasks}}
    where {{in_period(last_call_at)}}
  ) as tasks,
  (
    select coalesce(sum(calls), 0) from {{_tool_usage}}
    where {{in_period(called_at)}}
  ) as tool_calls
from {{_usage}} as used
where {{in_period(called_at)}}
