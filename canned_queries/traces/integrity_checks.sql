-- title: Integrity checks
-- description: >-
--   Times that cannot be read, and totals that disagree with their parts. No rows means clean. A
--   missing parent is normal, and so is a trace that is waiting for a refresh.

select 'unreadable_time' as check_name, id as key, 'the trace''s timestamp is not a time' as detail
from traces
where julianday(timestamp) is null;

select 'unreadable_time' as check_name, id as key, 'the observation''s start is not a time' as detail
from observations
where start_time is not null and julianday(start_time) is null;

select 'own_parent' as check_name, id as key, 'the observation is its own parent' as detail
from observations
where parent_observation_id = id;

select 'unknown_sync_status' as check_name, sync_status as key, 'sync_metadata has it' as detail
from sync_metadata
where sync_status not in ('idle', 'running', 'rate_limited', 'error');

select 'trace_not_counted' as check_name, id as key, 'run refresh --full' as detail
from traces
where id not in (select trace_id from trace_stats)
  and not exists (select 1 from _tracebook_stale_traces where trace_id = traces.id);

select 'totals_disagree' as check_name, rollup as key, 'run refresh --full' as detail
from (select count(*) as calls, total(cost_usd) as cost_usd from model_calls) as counted, (
  select 'usage_quarters' as rollup, total(calls) as calls, total(cost_usd) as cost_usd
  from usage_quarters
  union all select 'agent_quarters', total(calls), total(cost_usd) from agent_quarters
  union all select 'agent_totals', total(calls), total(cost_usd) from agent_totals
  union all select 'trace_quarters', total(calls), total(cost_usd) from trace_quarters
  union all select 'trace_stats', total(calls), total(cost_usd) from trace_stats
) as summed
where summed.calls != counted.calls
  or abs(summed.cost_usd - counted.cost_usd) > 1e-6 + 1e-9 * counted.cost_usd;
