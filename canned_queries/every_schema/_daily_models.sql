-- What the overview adds up from each database.
select {{day(called_at)}} as day, model,
  {{usage_totals(used)}},
  sum(failed_calls) as failed_calls
from {{_usage}} as used
where {{in_period(called_at)}}
group by 1, 2
