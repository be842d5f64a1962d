-- title: Where the tokens go
-- description: >-
--   Input by section of the prompt: system instructions, tool definitions, history and new input.
--   estimated_tokens goes by length; prompt_tokens shares out what providers counted, in the
--   proportions of each request.
-- chart: {x: prompt_tokens, x_type: quantitative, y: section, y_type: nominal}

-- Materialized, so that in another program's file each size is worked out once and not at each use.
with sizes as materialized (
  select prompt_tokens, system_tokens, tool_tokens, history_tokens, new_tokens
  from {{_dissected}}
  where {{in_period(called_at)}}
    and (:model = '' or model = :model)
    and (:session_id = '' or session_id = :session_id)
),
totals as materialized (
  select
    sum(estimated_tokens) as whole,
    sum(system_tokens) as system, sum(tool_tokens) as tools,
    sum(history_tokens) as history, sum(new_tokens) as new,
    sum(1.0 * prompt_tokens * system_tokens / estimated_tokens) as counted_system,
    sum(1.0 * prompt_tokens * tool_tokens / estimated_tokens) as counted_tools,
    sum(1.0 * prompt_tokens * history_tokens / estimated_tokens) as counted_history,
    sum(1.0 * prompt_tokens * new_tokens / estimated_tokens) as counted_new
  from (
    select *, system_tokens + tool_tokens + history_tokens + new_tokens as estimated_tokens
    from sizes
  )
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
