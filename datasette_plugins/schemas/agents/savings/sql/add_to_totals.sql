-- Add the chosen sessions' rows to the totals or, if :sign is -1, take them off.
insert into avoidable_cost_totals
select
  iif(by_tool, tool_name, ''), span, iif(span = 'day', day, substr(day, 1, 8) || '01'), cause,
  project_dir, agent, person, model, times, tokens, cost_usd, unpriced_calls
from (
  select
    tool_name, substr(called_at, 1, 10) as day, cause, coalesce(project_dir, '') as project_dir,
    coalesce(agent, '') as agent, coalesce(person, '') as person, coalesce(model, '') as model,
    :sign * count(*) as times, :sign * sum(tokens) as tokens,
    :sign * total(cost_usd) as cost_usd, :sign * sum(cost_usd is null) as unpriced_calls
  from avoidable_costs where session_id in (select session_id from chosen)
  group by 1, 2, 3, 4, 5, 6, 7
)
cross join (select 'day' as span union all select 'month')
cross join (select false as by_tool union all select true)
where not by_tool or tool_name != ''
on conflict do update set
  times = times + excluded.times,
  tokens = tokens + excluded.tokens,
  cost_usd = cost_usd + excluded.cost_usd,
  unpriced_calls = unpriced_calls + excluded.unpriced_calls;
