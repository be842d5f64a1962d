-- title: Conversation
-- description: >-
--   A session's messages, tool calls and subagents in order, or the latest session's. The first
--   item of a response carries its tokens and cost, and a subagent the cost of all its work.
--   Gives limit items after offset, or the page that holds item_id: a message, a tool call, a
--   subagent or a response.
-- defaults: {limit: 1000, offset: 0}

-- Order and page are worked out from keys alone, so that only one page of text is read.
with recursive
  wanted as materialized {{_chosen_session}},
  spoken (at, source, id, response_id) as materialized (
    select iif(precedence is null, {{instant(timestamp)}}, timestamp), 1, id,
      iif(precedence is null, 'message:' || uuid, response_id)
    from messages where session_id in wanted
    union all
    select called_at, 2, id, response_id from tool_calls where session_id in wanted
  ),
  items as materialized (
    select * from spoken
    union all
    select totals.started_at, 3, sessions.rowid, null
    from sessions join session_totals as totals using (session_id)
    where parent_session_id in wanted and totals.started_at is not null
    union all
    select called_at, 4, rowid, response_id from responses
    where session_id in wanted
      and response_id not in (select response_id from spoken where response_id is not null)
  ),
  sought as materialized (
    select at, source, id from items
    where :item_id != '' and (response_id = :item_id or (source, id) in (
      select 1, id from messages where uuid = :item_id
      union all
      select 2, id from tool_calls where tool_use_id = :item_id
      union all
      select 3, rowid from sessions where session_id = :item_id
    ))
    order by at, source, id limit 1
  ),
  skipped (items) as materialized (
    select coalesce((
      select (
        select count(*) from items
        where (at, source, id) < (sought.at, sought.source, sought.id) or at is null
      ) / :limit * :limit
      from sought
    ), max(:offset, 0))
  ),
  page as materialized (
    select (select items from skipped) + row_number() over (order by at, source, id) as position, *
    from (
      select * from items order by at, source, id limit :limit offset (select items from skipped)
    )
  ),
  firsts as (
    select source, id from (
      select source, id, row_number() over (partition by response_id order by at, source, id) as nth
      from items where response_id in (select response_id from page)
    )
    where nth = 1
  ),
  families (subagent_id, session_id) as (
    select session_id, session_id from sessions where parent_session_id in wanted
    union
    select subagent_id, child.session_id
    from families join sessions as child on child.parent_session_id = families.session_id
  ),
  delegated as materialized (
    select subagent_id, {{usage_totals(used)}}, sum(incomplete_calls) as incomplete_calls
    from families cross join usage_rollup as used using (session_id)
    group by subagent_id
  )
select
  position,
  (select count(*) from items) as items,
  coalesce(message.uuid, call.tool_use_id, subagent.session_id, page.response_id) as item_id,
  at,
  case source
    when 1 then coalesce(message.kind, iif(message.role = 'user', 'prompt', 'reply'))
    when 2 then 'tool_call'
    when 3 then 'subagent'
    else 'response'
  end as kind,
  coalesce(message.content, totals.title) as content,
  message.thinking,
  call.tool_name, call.input as tool_input, call.output as tool_output, call.outcome,
  call.duration_ms,
  subagent.session_id as subagent_session_id,
  coalesce(subagent.subagent_type, (
    select input ->> 'subagent_type' from tool_calls
    where tool_use_id = subagent.tool_use_id and json_valid(input)
  )) as subagent_type,
  coalesce(call.tool_use_id, subagent.tool_use_id) as tool_use_id,
  coalesce(response.model, message.model) as model,
  coalesce(response.input_tokens, delegated.input_tokens) as input_tokens,
  coalesce(response.cache_write_tokens, delegated.cache_write_tokens) as cache_write_tokens,
  coalesce(response.cache_read_tokens, delegated.cache_read_tokens) as cache_read_tokens,
  coalesce(response.output_tokens, delegated.output_tokens) as output_tokens,
  coalesce(response.cost_usd, delegated.cost_usd) as cost_usd,
  coalesce(response.is_complete, not delegated.incomplete_calls) as is_complete,
  response.response_id
from page
left join messages as message on message.id = iif(source = 1, page.id, null)
left join tool_calls as call on call.id = iif(source = 2, page.id, null)
left join sessions as subagent on subagent.rowid = iif(source = 3, page.id, null)
left join session_totals as totals on totals.session_id = subagent.session_id
left join delegated on subagent_id = subagent.session_id
left join responses as response
  on response.response_id = iif((source, page.id) in firsts, page.response_id, null)
order by position
