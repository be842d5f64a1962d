-- title: Traces by day
-- description: Traces, failures, mean duration and cost for each day, quiet days included.
-- chart: {x: day, y: traces}

with recursive active as materialized (
  select
    {{day(started_at)}} as day,
    sum(traces) as traces,
    sum(failed_traces) as failed_traces,
    sum(duration_ms) / sum(timed_traces) as avg_duration_ms,
    iif(sum(priced_traces), round(total(cost_usd), 12), null) as cost_usd,
    sum(unpriced_calls) as unpriced_calls
  from {{_filtered_activity}}
  group by 1
),
-- A gap of more than a month is left as a gap.
days (day, next_active) as (
  select day, lead(day) over (order by day) from active
  union all
  select date(day, '+1 day'), next_active
  from days
  where date(day, '+1 day') < next_active and next_active <= date(day, '+32 days')
)
select
  day,
  coalesce(traces, 0) as traces,
  coalesce(failed_traces, 0) as failed_traces,
  avg_duration_ms,
  iif(traces, cost_usd, 0.0) as cost_usd,
  coalesce(unpriced_calls, 0) as unpriced_calls
from days
left join active using (day)
order by day
