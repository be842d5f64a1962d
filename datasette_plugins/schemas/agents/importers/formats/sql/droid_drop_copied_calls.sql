-- A fork copies replies, but not their tokens. A reply that the original has is not its own call.
delete from responses where rowid in (
  select responses.rowid
  from sessions as fork indexed by idx_sessions_forked_from
  cross join responses on responses.session_id = fork.session_id
  where agent = 'droid' and forked_from_id is not null and output_tokens is null
    and fork.session_id in _tracebook_stale_sessions
    and response_id not in (
      select response_id from messages where session_id = fork.session_id and response_id not null
      union all
      select response_id from tool_calls where session_id = fork.session_id and response_id not null
    )
);
