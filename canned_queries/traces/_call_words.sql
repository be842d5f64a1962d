-- Each call, with the observations that have its input and its output.
select
  *,
  coalesce(input_observation_id, call_id) as input_id,
  coalesce(output_observation_id, call_id) as output_id
from model_calls
