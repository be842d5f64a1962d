-- title: A request's anatomy
-- description: >-
--   The components of one prompt, in order, with their estimated sizes. With no request_id, the
--   latest.
-- chart: {x: order_index, y: estimated_tokens, color: section}

select
  request_id, order_index, section, component_type, role,
  iif(json_valid(metadata), metadata ->> 'tool_name', null) as tool_name,
  token_count as estimated_tokens,
  1.0 * token_count / sum(token_count) over () as share_rate,
  content, content_json
from {{_components}}
where request_id = {{_chosen_request}}
order by order_index
