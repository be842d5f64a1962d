-- title: Where the tokens go, by day
-- description: Estimated input for each day and section of the prompt.
-- chart: {x: day, y: estimated_tokens, color: section}

with days as materialized (
  select {{day(called_at)}} as day,
    sum(system_tokens) as system, sum(tool_tokens) as tools,
    sum(history_tokens) as history, sum(new_tokens) as new
  from {{_daily_sizes}}
  where exists (select 1 from prompt_components)
  group by 1
  having new is not null
)
select day, 'system' as section, system as estimated_tokens from days
union all select day, 'tools', tools from days
union all select day, 'history', history from days
union all select day, 'new', new from days
order by day, section
