select
  id, trace_id, parent_observation_id, name, start_time, end_time, latency_ms, first_token_ms,
  level, status_message, environment, metadata_json,
  input_json is not null as has_input, output_json is not null as has_output
from observations
where rowid in (select value from json_each(?))
