-- title: Uniqueness checks
-- description: Keys that should be unique and are not. No rows means clean.

select 'events.id' as check_name, id as key, count(*) as copies
from events where id is not null group by id having copies > 1;

select 'messages.uuid' as check_name, uuid as key, count(*) as copies
from messages where uuid is not null group by uuid having copies > 1;

select 'sessions.session_id' as check_name, session_id as key, count(*) as copies
from sessions where session_id is not null group by session_id having copies > 1;

select 'responses.response_id' as check_name, response_id as key, count(*) as copies
from responses where response_id is not null group by response_id having copies > 1;

select 'tool_calls.tool_use_id' as check_name, tool_use_id as key, count(*) as copies
from tool_calls where tool_use_id is not null group by tool_use_id having copies > 1;

select 'events.event_key' as check_name, event_key as key, count(*) as copies
from events where event_key is not null group by event_key having copies > 1;

select 'session_analyses.session_id' as check_name, session_id as key, count(*) as copies
from session_analyses where session_id is not null group by session_id having copies > 1;

select 'cross_session_insights.insight_key' as check_name, insight_key as key, count(*) as copies
from cross_session_insights where insight_key is not null group by insight_key having copies > 1;

select
  'evaluation_results.run_id, item_type, item_id' as check_name,
  run_id || ', ' || item_type || ', ' || item_id as key, count(*) as copies
from evaluation_results group by run_id, item_type, item_id having copies > 1;
