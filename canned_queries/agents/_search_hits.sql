-- title: All that matches q
-- defaults: {limit: 50}

-- Ranked by id alone; rows are read only for the best thousand of each index, or to filter them.
with
  {{search_scope()}},
  said as materialized (
    select rowid as id, bm25(messages_fts) as rank
    from messages_fts(search_terms(:q))
    where :since || :until || :tool || :session_id || {{scope_filters()}} = '' or exists (
      select {{instant(timestamp)}} as at, null as tool_name from messages
      where id = messages_fts.rowid and {{hit_in_filters()}}
    )
    order by rank, id desc limit iif(:limit < 0, -1, max(:limit, 1000))
  ),
  used as materialized (
    select rowid as id, bm25(tool_calls_fts) as rank
    from tool_calls_fts(search_terms(:q))
    where :since || :until || :tool || :session_id || {{scope_filters()}} = '' or exists (
      select called_at as at from tool_calls
      where id = tool_calls_fts.rowid and {{hit_in_filters()}}
    )
    order by rank, id desc
    -- Messages come first, so if there are that many, no tool call would be shown.
    limit iif(:limit < 0, -1, max(:limit, 1000) * ((select count(*) from said) < max(:limit, 1000)))
  )
select * from {{_unindexed_hits}} where {{hit_in_filters()}}
union all
select
  rank, session_id, uuid, {{instant(timestamp)}},
  coalesce(kind, iif(role = 'user', 'prompt', 'reply')), null, 0,
  content || coalesce(char(30) || thinking, '')
from said cross join messages using (id)
union all
select
  rank, session_id, tool_use_id, called_at, 'tool_call', tool_name, outcome = 'failure',
  iif(outcome = 'failure', json_array(input, output), input)
from used cross join tool_calls using (id)
