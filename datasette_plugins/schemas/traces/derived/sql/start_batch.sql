create temp table if not exists batch (trace_id text);
create temp table if not exists batch_labels (trace_id text, label text);
create temp table if not exists agent_changes (
  quarter, agent_name, runs, failed_runs, timed_runs, duration_ms,
  calls, unpriced_calls, total_tokens, cost_usd
);
create temp table if not exists changed_agents (agent_name text primary key) without rowid;
create temp table if not exists changed_days (day text primary key) without rowid;

delete from temp.batch;
delete from temp.changed_agents;
delete from temp.changed_days;
