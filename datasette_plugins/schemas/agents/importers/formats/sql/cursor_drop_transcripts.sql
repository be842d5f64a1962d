drop table if exists temp.in_both;
create temp table in_both as
select session_id from _tracebook_stale_sessions cross join sessions using (session_id)
where agent = 'cursor' and exists (
  select 1 from messages
  where uuid > 'cursor:row:' || sessions.session_id || ':'
    and uuid < 'cursor:row:' || sessions.session_id || ';'
);

delete from messages where session_id in in_both and uuid glob 'cursor:line:*';
delete from tool_calls where session_id in in_both and tool_use_id not glob 'cursor:row:*';
