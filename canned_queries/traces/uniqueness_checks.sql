-- title: Uniqueness checks
-- description: Keys that should be unique and are not. No rows means clean.

select 'sessions.id' as check_name, id as key, count(*) as copies
from sessions group by id having count(*) > 1;

select 'traces.id' as check_name, id as key, count(*) as copies
from traces group by id having count(*) > 1;

select 'observations.id' as check_name, id as key, count(*) as copies
from observations group by id having count(*) > 1;

select 'scores.id' as check_name, id as key, count(*) as copies
from scores group by id having count(*) > 1;

select 'agent_stats_cache.agent_name' as check_name, agent_name as key, count(*) as copies
from agent_stats_cache group by agent_name having count(*) > 1;

select 'daily_metrics.date' as check_name, date as key, count(*) as copies
from daily_metrics group by date having count(*) > 1;

-- A call that stands for a whole trace has the trace's id, which its root may have too.
select 'model_calls.call_id' as check_name, call_id as key, count(*) as copies
from model_calls group by call_id, cost_source is 'trace' having count(*) > 1;

select 'agent_runs.observation_id' as check_name, observation_id as key, count(*) as copies
from agent_runs group by observation_id having count(*) > 1;

select 'sync_metadata' as check_name, 'the one row' as key, copies
from (select count(*) as copies from sync_metadata) where copies > 1;
