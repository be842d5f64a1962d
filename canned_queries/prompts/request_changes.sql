-- title: What changed since the previous request
-- description: >-
--   Each component of one prompt as kept or added, and those of the session's previous prompt that
--   were removed. An edit shows as one removed and one added. With no request_id, the latest.
-- chart: {x: estimated_tokens, x_type: quantitative, y: change, y_type: nominal, color: section}

with pair as materialized (
  select request_id, previous_request_id from {{_requests}} where request_id = {{_chosen_request}}
),
-- Numbering the copies of a text pairs each with at most one on the other side.
numbered as (
  select *, request_id = (select request_id from pair) as is_current,
    row_number() over (
      partition by request_id, content, content_json order by order_index
    ) as copy
  from {{_components}}
  where request_id in (select request_id from pair union select previous_request_id from pair)
),
compared as (
  select *, count(*) over (partition by content, content_json, copy) as sides from numbered
)
select
  pair.request_id, previous_request_id,
  iif(sides = 2, 'kept', iif(is_current, 'added', 'removed')) as change,
  order_index, section, component_type, role,
  iif(json_valid(metadata), metadata ->> 'tool_name', null) as tool_name,
  token_count as estimated_tokens, content, content_json
from pair, compared
where is_current or sides = 1
order by order_index, is_current
