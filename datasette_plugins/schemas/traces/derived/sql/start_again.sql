delete from model_calls;
delete from agent_runs;
delete from trace_stats;
delete from usage_quarters;
delete from agent_usage_quarters;
delete from label_quarters;
delete from session_labels;
delete from agent_quarters;
delete from agent_totals;
delete from trace_quarters;
delete from session_days;
delete from agent_stats_cache;
delete from daily_metrics;

insert or ignore into _tracebook_stale_traces select id from traces order by rowid;
insert or ignore into _tracebook_stale_traces select distinct trace_id from observations;
insert or ignore into _tracebook_stale_sessions
select id from sessions where not exists (select 1 from traces where session_id = sessions.id);
