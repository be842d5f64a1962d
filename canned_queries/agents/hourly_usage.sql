-- title: Usage by hour of the day
-- description: When the work is done, on the clock of tz.
-- chart: {x: hour, y: calls}

select cast(substr({{local(called_at)}}, 12, 2) as integer) as hour,
  {{usage_totals(used)}},
  {{unlogged()}}
from {{_usage}} as used
where {{in_period(called_at)}}
group by 1
order by 1
