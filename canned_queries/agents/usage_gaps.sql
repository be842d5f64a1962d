-- title: Usage missing from logs
-- description: >-
--   Sessions whose agent states a larger total than the calls in its log add up to, the largest
--   gap first. Compactions and titles are the usual cause. No other total includes these amounts.

select
  used.session_id, totals.title, used.agent, used.project_dir, used.called_at,
  unlogged_tokens, unlogged_cost_usd, stated.cost_usd as stated_cost_usd
from usage_rollup as used
join stated_totals as stated using (session_id)
join session_totals as totals using (session_id)
where unlogged_tokens is not null and {{in_period(called_at)}}
  and (:agent = '' or used.agent = :agent)
  and (:project_dir = '' or used.project_dir = :project_dir)
order by unlogged_cost_usd desc, used.session_id
