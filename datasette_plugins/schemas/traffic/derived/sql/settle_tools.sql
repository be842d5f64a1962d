-- Give each tool call its result. A result whose id is its key belongs to one call only; any other
-- belongs to the last call with that key before it.
with touched (call_key) as (
  select call_key from _tracebook_stale_flows cross join tool_results using (flow_id)
  union
  select call_key from _tracebook_stale_flows cross join tool_invocations using (flow_id)
),
calls as (
  select
    tool.id, tool.call_key, flow.duration_ms is not null as timed, flow.timestamp_mono as asked,
    lead(flow.timestamp_mono) over (
      partition by tool.call_key order by flow.timestamp_mono, tool.id
    ) as asked_again
  from touched
  cross join tool_invocations as tool using (call_key)
  cross join flow_figures as flow using (flow_id)
),
answered as materialized (
  select calls.id, calls.timed, coalesce(
    (select rowid from tool_results where id = calls.call_key),
    (
      select rowid from tool_results
      where call_key = calls.call_key
        and timestamp_mono > asked and timestamp_mono <= coalesce(asked_again, 9e18)
      order by timestamp_mono, id
    )
  ) as result_row
  from calls
),
outcomes as (
  select
    tool.id, result.success, result.result,
    iif(timed and result.timestamp >= tool.timestamp, cast(round(
      (julianday(result.timestamp) - julianday(tool.timestamp)) * 86400000
    ) as integer), null) as duration_ms
  from answered
  cross join tool_invocations as tool using (id)
  cross join tool_results as result on result.rowid = result_row
)
update tool_invocations set
  success = outcomes.success,
  duration_ms = outcomes.duration_ms,
  tool_result = outcomes.result,
  error_message = iif(outcomes.success, null, substr(outcomes.result, 1, :error_characters))
from outcomes
where tool_invocations.id = outcomes.id
  and (tool_invocations.success, tool_invocations.duration_ms, tool_result)
    is not (outcomes.success, outcomes.duration_ms, outcomes.result)
