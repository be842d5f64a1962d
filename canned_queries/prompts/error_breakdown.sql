-- title: Errors by kind
-- description: >-
--   Failed calls by kind and model. partial is a reply that was cut short, and interrupted one
--   that never came.
-- chart: {x: failed_calls, x_type: quantitative, y: error_type, y_type: nominal, color: model}

select
  coalesce(error_type, iif(response_id is null, 'interrupted', 'unknown_error')) as error_type,
  provider, model, count(*) as failed_calls, count(distinct session_id) as sessions,
  max(called_at) as last_failed_at
from {{_requests}}
where not ok and {{in_period(called_at)}} and {{call_in_filters()}}
group by 1, provider, model
order by failed_calls desc, 1, model
