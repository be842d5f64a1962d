-- title: Failed calls
-- description: The latest calls that failed, with what the provider said.
-- defaults: {limit: 100}

select flow_id, known_at as called_at, task_id, model, status_code, error, error_message
from {{_failures}} as failure
cross join {{_flow_notes}} using (flow_id)
order by failure.called_at desc
limit :limit
