-- title: Integrity checks
-- description: Rows that break a rule of the schema. No rows means clean.

select 'events.payload' as check_name, id as key, 'is not JSON' as detail
from events where payload != '' and not json_valid(payload);

select 'events.timestamp' as check_name, id as key, 'is not in epoch milliseconds' as detail
from events where typeof(timestamp) not in ('integer', 'real');

select 'messages.role' as check_name, uuid as key, 'is neither user nor assistant' as detail
from messages where role not in ('user', 'assistant');

select 'messages.timestamp' as check_name, uuid as key, 'is not an ISO 8601 time' as detail
from messages where julianday(timestamp) is null;

select 'responses.tokens' as check_name, response_id as key, 'a count is negative' as detail
from responses
where input_tokens < 0 or cache_write_tokens < 0 or cache_read_tokens < 0 or output_tokens < 0;

select 'sessions.parent_session_id' as check_name, session_id as key, 'names no session' as detail
from sessions where parent_session_id not in (select session_id from sessions);

-- The hook server's own table has no foreign key; where there is one, SQLite checks it.
select 'evaluation_results.run_id' as check_name, id as key, 'names no run' as detail
from evaluation_results
where run_id not in (select id from evaluation_runs)
  and not exists (
    select 1 from sqlite_master where name = 'evaluation_results' and sql like '%references%'
  );

select
  'evaluation_runs.status' as check_name, id as key,
  'is not pending, running, completed or failed' as detail
from evaluation_runs where status not in ('pending', 'running', 'completed', 'failed');

select
  'session_analyses.status' as check_name, session_id as key,
  'is not pending, running, completed or failed' as detail
from session_analyses where status not in ('pending', 'running', 'completed', 'failed');

select
  'usage_rollup' as check_name, session_id as key,
  'does not add up to the responses; run refresh --full' as detail
from (
  select session_id, 1 as calls, output_tokens, cost_usd from responses
  union all
  select session_id, -calls, -output_tokens, -cost_usd from usage_rollup
)
where session_id not in _tracebook_stale_sessions
group by session_id
having sum(calls) != 0 or total(output_tokens) != 0 or abs(total(cost_usd)) > 1e-6;
