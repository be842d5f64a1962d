-- Rows like those of `usage_sums`, one for each call within the period and the filters.
select {{summed_columns()}},
  {{summed_sizes()}}, session_id
from {{_summaries}} as call
where {{in_period(called_at)}} and {{call_in_filters()}}
