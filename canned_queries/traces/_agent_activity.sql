-- Rows that add up to each agent's runs and calls.
with cut as {{_cut_quarters}}
select * from agent_quarters where quarter not in (select quarter from cut)
union all
select
  started_at, agent_name, 1, not ok, duration_ms is not null, coalesce(duration_ms, 0), 0, 0, 0, 0
from cut
cross join agent_runs on started_at >= quarter and started_at < next_quarter
union all
select
  called_at, agent_name, 0, 0, 0, 0,
  1, cost_usd is null, coalesce(total_tokens, 0), coalesce(cost_usd, 0)
from cut
cross join model_calls on called_at >= quarter and called_at < next_quarter
