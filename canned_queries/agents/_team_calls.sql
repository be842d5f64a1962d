select
  call.call_id, call.called_at, call.session_id, call.provider, call.model,
  call.input_tokens, call.cache_write_tokens, call.cache_read_tokens, call.output_tokens,
  call.cost_usd, call.duration_ms, call.ok, call.response_id, call.person,
  session.project_dir, session.agent, call.is_incomplete,
  -- Telemetry knows a call by its request id or, without one, by its session and its counts.
  iif(precedence is not null and call.output_tokens is not null, coalesce(request_id, json_array(
    call.session_id, call.input_tokens, ifnull(call.cache_write_tokens, 0),
    ifnull(call.cache_read_tokens, 0), call.output_tokens
  )), null) as match_key,
  null as unlogged_tokens, null as unlogged_cost_usd
from {{_calls}} as call
cross join responses as response on response.response_id = call.call_id
left join session_totals as session on session.session_id = response.session_id
union all
select
  'unlogged:' || session_id, called_at, root_session_id, provider, model,
  null, null, null, null, null, null, null, null, person, project_dir, agent, null, null,
  unlogged_tokens, unlogged_cost_usd
from usage_rollup
where unlogged_tokens is not null
