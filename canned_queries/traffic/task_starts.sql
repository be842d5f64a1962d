-- title: How tasks start
-- description: >-
--   The model and the user's first words in the first call of each task that keys names, as a JSON
--   list of ids.

with firsts as materialized (
  select task_id, model, iif(json_valid(request_body), coalesce(
    request_body -> 'messages', request_body -> 'input', request_body -> 'contents',
    request_body -> 'prompt', request_body -> 'message', request_body -> 'query'
  ), null) as messages
  from json_each(nullif(:keys, '')) as wanted
  cross join flows on flows.rowid = (
    select rowid from flows
    where task_id = wanted.value and flows.path not like '%count%tokens%'
    order by julianday(timestamp), rowid limit 1
  )
)
select task_id, model, (
  select substr(words.atom, 1, 300)
  from json_each(messages) as message
  cross join json_tree(iif(message.type = 'object', message.value, json_quote(message.atom))) as words
  where iif(message.type = 'object', coalesce(message.value ->> 'role', 'user') = 'user', true)
    and words.type = 'text' and coalesce(words.key, 'text') in ('text', 'content')
    and trim(words.atom) != ''
  -- Agents put their own context first, in elements such as <system-reminder>.
  order by ltrim(words.atom, char(10, 32)) glob '<*>*' or words.atom glob '# AGENTS.md*',
    message.id, words.id
  limit 1
) as prompt
from firsts
