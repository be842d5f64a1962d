update trace_stats set labels = (
  select group_concat(char(31) || label, '') || char(31)
  from (
    select 'agent:' || agent_name as label from agent_runs where trace_id = trace_stats.trace_id
    union select 'agent:' || agent_name from model_calls where trace_id = trace_stats.trace_id
    union select 'model:' || model from model_calls where trace_id = trace_stats.trace_id
    union select 'tool:' || name from observations
    where trace_id = trace_stats.trace_id and +type in ('TOOL', 'TOOL_CALL')
  )
)
where trace_id in temp.batch;

delete from session_labels where session_id in _tracebook_stale_sessions;

insert into session_labels
select stale.session_id, group_concat(distinct labels)
from _tracebook_stale_sessions as stale
cross join traces on traces.session_id = stale.session_id
cross join trace_stats on trace_id = traces.id
group by stale.session_id;
