insert into messages_fts (messages_fts) values ('rebuild');
insert into tool_calls_fts (tool_calls_fts) values ('rebuild');

delete from token_costs;
delete from avoidable_costs;
delete from avoidable_cost_totals;

insert or ignore into _tracebook_stale_sessions
select session_id from sessions
union select session_id from messages
union select session_id from responses
union select session_id from tool_calls
union select session_id from session_totals
union select session_id from usage_rollup;
