-- A call's id holds its counts, so a message whose counts were revised has left an earlier call.
-- No two messages of one session are created in the same millisecond.
delete from responses where rowid in (
  select id from (
    select responses.rowid as id, row_number() over (
      partition by session_id, called_at order by output_tokens desc, responses.rowid desc
    ) as nth
    from _tracebook_stale_sessions
    cross join sessions using (session_id)
    cross join responses using (session_id)
    where agent in ('opencode', 'kilo') and response_id glob 'opencode:*'
  )
  where nth > 1
);
