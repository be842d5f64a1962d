-- title: What each tool costs to offer
-- description: >-
--   Over the latest requests: how often each tool was offered, the estimated tokens that its
--   definition took, and how often the model called it.
-- defaults: {requests: 500}
-- chart: {x: definition_tokens, x_type: quantitative, y: tool_name, y_type: nominal}

with latest as materialized (
  select request_id, response_id from {{_requests}}
  where {{in_period(called_at)}}
    and {{call_in_filters()}}
  order by called_at desc, step desc
  limit :requests
),
uses as (
  select
    coalesce(iif(json_valid(content_json), coalesce(
      content_json ->> 'name', content_json ->> '$.function.name'
    ), null), content) as tool_name,
    1 as offered, token_count, 0 as called
  from latest
  cross join prompt_components as component on component.request_id = latest.request_id
  where +component_type = 'tool_definition'
  union all
  select tool_name, 0, null, 1
  from latest
  cross join response_spans as span on span.response_id = latest.response_id
  where +span_type in ('tool_call', 'function_call')
)
select tool_name, sum(offered) as times_offered, sum(token_count) as definition_tokens,
  sum(called) as calls
from uses
group by tool_name
order by definition_tokens desc, tool_name
