-- title: Conversation
-- description: >-
--   A session as a transcript: from each model call, the user's last message, unless it is a
--   repeat, and the reply with its agent and cost. With no session_id, the latest session.

with turns as materialized (
  select
    c.*, stats.chapter,
    iif(json_valid(o.input_json), o.input_json, json_quote(o.input_json)) as input,
    iif(json_valid(o.output_json), o.output_json, json_quote(o.output_json)) as output
  from {{_model_calls}} as c
  join observations as o on o.id = c.call_id
  join {{_trace_stats}} as stats on stats.trace_id = c.trace_id
  where c.trace_id in (select id from traces where session_id = {{_chosen_session}})
    and o.type != 'EMBEDDING'
),
-- Providers nest a message's words differently, but all keep them under `text` or `content`.
texts as materialized (
  select
    *,
    (
      select group_concat(atom, char(10, 10))
      from json_tree(
        iif(json_type(input) = 'text', input, (
          select message.value
          from json_tree(input) as message
          where message.type = 'object'
            and iif(message.type = 'object', message.value ->> '$.role', null) in ('user', 'human')
          order by message.id desc limit 1
        ))
      )
      where type = 'text' and (key is null or key in ('text', 'content'))
    ) as asked,
    (
      select group_concat(atom, char(10, 10))
      from json_tree(output)
      where type = 'text' and atom != ''
        and (key is null or key in ('text', 'content', 'completion'))
        and path not like '%tool%' and path not like '%summary%' and path not like '%.input%'
    ) as answered
  from turns
),
messages as (
  select
    called_at, call_id, trace_id, chapter, 'user' as role, asked as text, null as agent_name,
    null as model, null as total_tokens, null as cost_usd, null as duration_ms, null as ok
  from (
    select *, row_number() over (partition by trace_id, asked order by called_at, call_id) as nth
    from texts
  )
  where asked is not null and nth = 1
  union all
  select
    called_at, call_id, trace_id, chapter, 'assistant', answered, agent_name,
    model, total_tokens, cost_usd, duration_ms, ok
  from texts
)
select
  called_at as sent_at, role, text, agent_name, model, total_tokens, cost_usd, duration_ms, ok,
  chapter, trace_id, call_id as observation_id
from messages
order by called_at, call_id, role desc
