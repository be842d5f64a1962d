-- title: Conversation
-- description: >-
--   A session, or one trace, as a transcript: from each model call, the user's last message, unless
--   it is a repeat, and the reply with its agent and cost. With neither session_id nor trace_id,
--   the latest session or, if there are no sessions, the latest trace.

with chosen as materialized (
  select id from traces where :trace_id = '' and session_id = {{_chosen_session}}
  union
  select {{_chosen_trace}} where :trace_id != '' or {{_chosen_session}} is null
),
turns as materialized (
  select
    c.*, stats.chapter,
    iif(json_valid(i.input_json), i.input_json, json_quote(i.input_json)) as input,
    iif(json_valid(r.output_json), r.output_json, json_quote(r.output_json)) as output
  from {{_call_words}} as c
  join observations as o on o.id = c.call_id
  join {{_trace_stats}} as stats on stats.trace_id = c.trace_id
  left join observations as i on i.id = c.input_id
  left join observations as r on r.id = c.output_id
  where c.trace_id in chosen and o.type != 'EMBEDDING'
),
sent as materialized (
  select call_id, position, role in ('user', 'human') as by_user, message
  from (
    select
      call_id, node.id as position, node.value as message,
      iif(node.type = 'object', coalesce(node.value ->> '$.role', node.value ->> '$.type'), null)
        as role
    from turns, json_tree(input) as node
  )
  where role in ('user', 'human', 'assistant', 'model', 'ai', 'tool', 'function_call_output')
),
-- A tool's result can come as a user's message with no words of its own.
questions as materialized (
  select call_id, max(position) as position, words
  from (
    select call_id, position, {{words_in(listed)}} as words
    from (
      -- Some senders write a message's parts as JSON inside a string.
      select call_id, position, iif(
        message ->> '$.content' glob '[[]{*"type":*' and json_valid(message ->> '$.content'),
        json_object('content', json(message ->> '$.content')), message
      ) as listed
      from sent
      where by_user
    )
  )
  where words is not null
  group by call_id
),
continued as materialized (
  select distinct call_id from sent join questions using (call_id)
  where sent.position > questions.position
),
texts as materialized (
  select
    *,
    coalesce(words, {{words_in(bare_input)}}) as asked,
    {{words_in(output)}} as answered,
    call_id in continued as continues
  from (
    select
      *,
      -- An input that is not a list of messages.
      iif(json_type(input) = 'text', input, iif(call_id in (select call_id from sent), null, coalesce(
        input -> '$.contents', input -> '$.prompt', input -> '$.input', input -> '$.query',
        input -> '$.question', input -> '$.messages', nullif(input -> '$.args', '[]'),
        input -> '$.kwargs.contents', input -> '$.kwargs.prompt', input -> '$.kwargs.query'
      ))) as bare_input
    from turns
    left join questions using (call_id)
  )
),
messages as (
  select
    called_at, call_id, trace_id, chapter, 'user' as role, asked as text, null as agent_name,
    null as model, null as total_tokens, null as cost_usd, null as duration_ms, null as ok,
    null as input_tokens, null as cache_write_tokens, null as cache_read_tokens,
    null as output_tokens
  from (
    select
      *,
      row_number() over (partition by trace_id, asked order by called_at, call_id) as nth,
      lag(asked) over (order by called_at, call_id) as asked_before
    from texts
  )
  -- Where each call is a trace of its own, the call after a tool has the same question.
  where asked is not null and nth = 1 and not (continues and asked is asked_before)
  union all
  select
    called_at, call_id, trace_id, chapter, 'assistant', answered, agent_name,
    model, total_tokens, cost_usd, duration_ms, ok,
    input_tokens, cache_write_tokens, cache_read_tokens, output_tokens
  from texts
)
select
  called_at as sent_at, role, text, agent_name, model, total_tokens, cost_usd, duration_ms, ok,
  chapter, trace_id, call_id as observation_id,
  input_tokens, cache_write_tokens, cache_read_tokens, output_tokens
from messages
order by called_at, call_id, role desc
