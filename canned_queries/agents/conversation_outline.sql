-- title: Outline of a conversation
-- description: The prompts and commands that the user typed in a session, or in the latest.
-- defaults: {limit: 1000}

select session_id, uuid as item_id, {{instant(timestamp)}} as at, clean_title(content) as title
from messages
where id in (
  select id from messages
  where session_id in {{_chosen_session}} and role = 'user' and (
    coalesce(kind, 'prompt') = 'prompt'
    or kind = 'command' and (content glob '<command-*' or content glob '<bash-input>*')
  )
  order by julianday(timestamp), id limit :limit
)
order by julianday(timestamp), id
