-- title: Usage by day
-- description: >-
--   Calls, tokens and cost for each day, in UTC unless tz names a time zone. The cost leaves out
--   the unpriced calls. With incomplete_calls or unlogged_tokens, the totals are lower bounds.
-- chart: {x: day, y: cost_usd}

select {{day(called_at)}} as day,
  {{usage_totals(used)}},
  {{shortfalls(used)}}
from {{_usage_in_time}} as used
group by 1
order by 1
