-- Most calls have their result in the same batch, and so are written once.
insert into tool_calls (
  tool_use_id, session_id, called_at, tool_name, input, response_id, precedence,
  outcome, finished_at, output, duration_ms
)
select
  call.*, coalesce(outcome, 'no_result'), finished_at, output,
  max(round((julianday(finished_at) - julianday(called_at)) * 86400000), 0)
from new_tool_calls as call
left join new_tool_results as result on result.rowid = (
  select rowid from new_tool_results where tool_use_id = call.tool_use_id
  order by finished_at limit 1
)
where true
on conflict (tool_use_id) do update set
  session_id = excluded.session_id,
  called_at = excluded.called_at,
  tool_name = excluded.tool_name,
  input = excluded.input,
  response_id = excluded.response_id,
  precedence = excluded.precedence,
  duration_ms = max(round((julianday(finished_at) - julianday(excluded.called_at)) * 86400000), 0)
where (-excluded.precedence, excluded.called_at, excluded.session_id)
  <= (-precedence, called_at, session_id);

-- Of several results, the earliest is the call's own; the others are replays. A result from
-- telemetry has no time, and gives way.
update tool_calls set
  outcome = result.outcome,
  finished_at = result.finished_at,
  output = result.output,
  duration_ms = max(round((julianday(result.finished_at) - julianday(called_at)) * 86400000), 0)
from (
  select rowid, tool_use_id, min(coalesce(finished_at, '')) as earliest
  from new_tool_results group by tool_use_id
) as first
cross join new_tool_results as result on result.rowid = first.rowid
where tool_calls.tool_use_id = first.tool_use_id
  and (
    tool_calls.outcome = 'no_result' or earliest < tool_calls.finished_at
    or (tool_calls.finished_at is null and earliest != '')
  );
