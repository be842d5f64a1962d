-- Other programs write here too, so times are respelled and figures cast. A time that cannot be
-- read must not lose the call: it falls back to the trace's, and then to 1970.
select
  o.trace_id,
  coalesce(
    strftime('%Y-%m-%dT%H:%M:%fZ', o.start_time),
    (select strftime('%Y-%m-%dT%H:%M:%fZ', timestamp) from traces where id = o.trace_id),
    '1970-01-01T00:00:00.000Z'
  ),
  coalesce(o.id, 'rowid ' || o.rowid),
  o.rowid,
  nullif(o.parent_observation_id, ''),
  o.type,
  o.name,
  strftime('%Y-%m-%dT%H:%M:%fZ', o.end_time),
  coalesce(o.latency_ms + 0.0, round((julianday(o.end_time) - julianday(o.start_time)) * 864e5)),
  o.level is 'ERROR',
  o.agent_name,
  o.provider,
  o.model,
  o.response_id,
  -- Cupid stores zeros where nothing was reported.
  cast(coalesce(
    nullif(o.total_tokens, 0),
    nullif(coalesce(o.prompt_tokens, 0) + coalesce(o.completion_tokens, 0), 0)
  ) as integer),
  iif(o.prompt_tokens or o.completion_tokens, cast(o.prompt_tokens as integer), null),
  iif(o.prompt_tokens or o.completion_tokens, cast(o.completion_tokens as integer), null),
  cast(o.cache_read_tokens as integer),
  cast(o.cache_write_tokens as integer),
  case o.cost_source
    when 'reported' then o.calculated_total_cost + 0.0
    when 'price_list' then null
    else nullif(max(o.calculated_total_cost + 0.0, 0), 0)
  end,
  iif(o.cost_source = 'price_list', o.calculated_total_cost, null),
  o.metadata_json glob '*streaming_usage_capture*'
    or o.trace_metadata_json glob '*streaming_usage_capture*',
  o.session_id,
  o.user_id,
  o.environment,
  o.release,
  o.trace_name,
  o.trace_tags_json,
  o.trace_metadata_json,
  cast(o.cache_write_1h_tokens as integer),
  o.units_json,
  o.service_tier,
  o.unread_json,
  o.is_root,
  -- `typeof` does not read the text.
  typeof(o.input_json) != 'null',
  typeof(o.output_json) != 'null'
from temp.batch
cross join observations as o on o.trace_id = batch.trace_id
