with
  items as materialized (
    select row_number() over (order by julianday(timestamp), id) as position, id, uuid
    from messages where session_id in {{_chosen_session}}
  ),
  page as (
    select position, id from items
    limit :limit
    offset coalesce(
      (select (position - 1) / :limit * :limit from items where uuid = :item_id), :offset
    )
  )
select
  position, (select count(*) from items) as items, uuid as item_id, {{instant(timestamp)}} as at,
  iif(role = 'user', 'prompt', 'reply') as kind, content, thinking,
  null as tool_name, null as tool_input, null as tool_output, null as outcome, null as duration_ms,
  null as subagent_session_id, null as subagent_type, null as tool_use_id, model,
  input_tokens, null as cache_write_tokens, null as cache_read_tokens, output_tokens,
  null as cost_usd, iif(role = 'assistant', 0, null) as is_complete, null as response_id
from page cross join messages using (id)
order by position
