-- title: Usage by day
-- description: >-
--   Calls, tokens and cost for each day, in UTC unless tz names a time zone. The cost leaves out
--   the unpriced calls.
-- chart: {x: day, y: cost_usd}

select {{day(called_at)}} as day,
  {{usage_totals(used)}}
from {{_usage}} as used
where {{in_period(called_at)}}
  and (:model = '' or model = :model)
group by 1
order by 1
