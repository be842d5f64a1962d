-- title: Search
-- description: >-
--   Messages, thinking and tool inputs that hold every word of q, the best match first. Quote "a
--   phrase", or end a word with * to match its start. Give session_id and item_id to the
--   conversation query to open a result.
-- defaults: {limit: 50}

-- Ranked by id alone; text is read, and a snippet cut, only for the results that are shown.
with
  scope as (
    select session_id from session_totals
    where (:session_id = '' or :session_id in (session_id, root_session_id))
      and (:project_dir = '' or project_dir = :project_dir)
  ),
  best as materialized (
    select true as is_message, rowid as id, bm25(messages_fts) as rank
    from messages_fts(search_terms(:q))
    where :session_id || :project_dir = ''
      or +rowid in (select id from messages where session_id in scope)
    union all
    select false, rowid, bm25(tool_calls_fts)
    from tool_calls_fts(search_terms(:q))
    where :session_id || :project_dir = ''
      or +rowid in (select id from tool_calls where session_id in scope)
    order by rank, id desc
    limit :limit
  ),
  results as (
    select
      rank, session_id, uuid as item_id, {{instant(timestamp)}} as at,
      coalesce(kind, iif(role = 'user', 'prompt', 'reply')) as kind, null as tool_name,
      (
        select snippet(messages_fts, -1, '«', '»', '…', 24)
        from messages_fts(search_terms(:q)) where rowid = best.id
      ) as snippet
    from best cross join messages using (id) where is_message
    union all
    select
      rank, session_id, tool_use_id, called_at, 'tool_call', tool_name,
      (
        select snippet(tool_calls_fts, 0, '«', '»', '…', 24)
        from tool_calls_fts(search_terms(:q)) where rowid = best.id
      )
    from best cross join tool_calls using (id) where not is_message
  )
select snippet, kind, tool_name, at, title, project_dir, session_id, item_id, -rank as score
from results left join session_totals using (session_id)
order by rank, at desc
