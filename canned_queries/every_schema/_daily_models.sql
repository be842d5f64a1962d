-- What the overview adds up from each database.
select {{day(called_at)}} as day, model,
  {{usage_totals(used)}},
  {{shortfalls(used)}},
  sum(failed_calls) as failed_calls
from {{_filtered_usage}} as used
group by 1, 2
