-- title: Search
-- description: >-
--   Messages, thinking, tool inputs and errors that hold every word of q in some form, and
--   whatever q is the id of. Prompts and replies come before tool calls, and the best match first.
--   Quote "a phrase", or end a word with * to match its start. Give session_id and item_id to the
--   conversation query to open a result.
-- defaults: {limit: 50}

select
  {{snippet(text)}} as snippet, kind, tool_name, at, title, project_dir, session_id, item_id,
  -rank as score, has_failed
from (
  select *, {{hit_priority()}} as priority from {{_search_hits}} where kind != 'title'
  order by priority, rank, at desc, item_id limit :limit
)
left join {{_sessions}} using (session_id)
order by priority, rank, at desc, item_id
