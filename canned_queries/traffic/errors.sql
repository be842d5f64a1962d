-- title: Errors
-- description: Failed calls by provider and kind. An error inside a stream, or a cut one, counts.
-- chart: {x: failed_calls, x_type: quantitative, y: error, y_type: nominal, color: provider}

select provider, error, count(*) as failed_calls, max(known_at) as last_at
from {{_failures}}
group by provider, error
order by failed_calls desc, provider, error
