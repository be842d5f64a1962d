-- A Codex fork or subagent starts with a copy of its parent's history. An id is
-- `<session>:<place>`, so a copy is a row whose like is at the same place in an ancestor or, where
-- the parent's log is gone, in an elder sibling. Either may have been imported first.
drop table if exists temp.originals;

create temp table originals as
with recursive
  offshoots as materialized (
    select session_id, started_at, coalesce(forked_from_id, parent_session_id) as source_id
    from sessions
    where agent = :agent and source_id is not null
  ),
  ancestors (session_id, original_id) as (
    select session_id, source_id from offshoots
    union
    select ancestors.session_id, source_id
    from ancestors join offshoots on offshoots.session_id = ancestors.original_id
  ),
  siblings (session_id, original_id) as (
    select younger.session_id, elder.session_id
    from offshoots as younger join offshoots as elder using (source_id)
    where (elder.started_at, elder.session_id) < (younger.started_at, younger.session_id)
      and not exists (select 1 from responses where session_id = younger.source_id)
  )
select * from (select * from ancestors union select * from siblings)
where session_id != original_id
  and (session_id in _tracebook_stale_sessions or original_id in _tracebook_stale_sessions);

delete from messages where id in (
  select copy.id
  from originals
  cross join messages as copy using (session_id)
  cross join messages as original
    on original.uuid = original_id || substr(copy.uuid, length(copy.session_id) + 1)
  where original.id != copy.id
);

delete from tool_calls where id in (
  select copy.id
  from originals
  cross join tool_calls as copy using (session_id)
  cross join tool_calls as original
    on original.tool_use_id = original_id || substr(copy.tool_use_id, length(copy.session_id) + 1)
  where original.id != copy.id
);

-- Parent and fork both carry on from the place where they part, so the counts must match too.
delete from responses where rowid in (
  select copy.rowid
  from originals
  cross join responses as copy using (session_id)
  cross join responses as original
    on original.response_id = original_id || substr(copy.response_id, length(copy.session_id) + 1)
  where (original.input_tokens, original.cache_read_tokens, original.output_tokens)
    = (copy.input_tokens, copy.cache_read_tokens, copy.output_tokens)
);
