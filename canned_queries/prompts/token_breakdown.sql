-- title: Where the tokens go
-- description: >-
--   Input by section of the prompt: system instructions, tool definitions, history and new input.
--   estimated_tokens goes by length; prompt_tokens shares out what providers counted, in the
--   proportions of each request.
-- chart: {x: prompt_tokens, x_type: quantitative, y: section, y_type: nominal}

with sizes as (
  select
    system_tokens, tool_tokens, history_tokens, new_tokens,
    counted_system, counted_tools, counted_history, counted_new
  from {{_size_totals}}
  where :session_id = ''
  union all
  select
    system_tokens, tool_tokens, history_tokens, new_tokens,
    counted_system, counted_tools, counted_history, counted_new
  from {{_single_sizes}}
  where :session_id != '' and session_id = :session_id
),
totals as materialized (
  select
    sum(system_tokens + tool_tokens + history_tokens + new_tokens) as whole,
    sum(system_tokens) as system, sum(tool_tokens) as tools,
    sum(history_tokens) as history, sum(new_tokens) as new,
    sum(counted_system) as counted_system, sum(counted_tools) as counted_tools,
    sum(counted_history) as counted_history, sum(counted_new) as counted_new
  from sizes
  where exists (select 1 from prompt_components)
),
sections (section, estimated, counted) as (
  select 'system', system, counted_system from totals
  union all select 'tools', tools, counted_tools from totals
  union all select 'history', history, counted_history from totals
  union all select 'new', new, counted_new from totals
)
select
  section, estimated as estimated_tokens, 1.0 * estimated / whole as share_rate,
  cast(round(counted) as integer) as prompt_tokens
from sections, totals
where whole is not null
