-- title: Latest errors
-- description: Failed calls, newest first, with what the provider said.
-- defaults: {limit: 100}

select
  failed.request_id, called_at, session_id, provider, model, failed.error_type,
  status_code, error_code, error_message, retry_after * 1000 as retry_after_ms
from (
  select
    request_id, response_id, called_at, session_id, step, provider, model,
    coalesce(error_type, iif(response_id is null, 'interrupted', 'unknown_error')) as error_type
  from {{_requests}}
  where not ok and {{in_period(called_at)}}
    and {{call_in_filters()}}
) as failed
left join llm_responses as response on response.id = failed.response_id
where :error_type = '' or failed.error_type = :error_type
order by called_at desc, step desc
limit :limit
