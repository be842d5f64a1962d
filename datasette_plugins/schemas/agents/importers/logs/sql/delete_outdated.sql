delete from messages where uuid in (select key from unwanted where table_name = 'messages');
delete from responses
where response_id in (select key from unwanted where table_name = 'responses');
delete from tool_calls
where tool_use_id in (select key from unwanted where table_name = 'tool_calls');

delete from sessions
where session_id in (select key from unwanted where table_name = 'sessions')
  and not exists (select 1 from messages where session_id = sessions.session_id)
  and not exists (select 1 from responses where session_id = sessions.session_id)
  and not exists (select 1 from tool_calls where session_id = sessions.session_id)
  and not exists (
    select 1 from sessions as child
    where child.parent_session_id = sessions.session_id
      and child.session_id not in (select key from unwanted where table_name = 'sessions')
  );

delete from _tracebook_outdated where is_due;
