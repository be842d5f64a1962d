-- Have :sessions any row that is not the copy of an event?
with wanted as (select value from json_each(:sessions))
select exists (select 1 from responses where session_id in wanted and precedence > -100)
  or exists (select 1 from messages where session_id in wanted and precedence is not -100)
  or exists (select 1 from tool_calls where session_id in wanted and precedence > -100)
