-- title: Key figures
-- description: >-
--   Decisions, trades, results and API cost in the period, with what is running and held now.

select * from
(
  select count(*) as active_cohorts
  from {{_cohorts}} where status = 'active' and not is_archived
),
(
  select count(*) as open_positions, total(coalesce(current_value, total_cost)) as open_value
  from positions where status = 'open' and {{agent_in_filters(agent_id)}}
),
(
  select count(*) as decisions,
    count(*) filter (where outcome not in ('traded', 'held')) as failed_decisions
  from {{_decisions}}
  where outcome != 'in_progress' and {{decision_in_filters()}}
),
(
  select count(*) as trades, total(total_amount) filter (where trade_type = 'BUY') as staked
  from (select *, {{instant(executed_at)}} as traded_at from trades)
  where {{in_period(traded_at)}} and {{agent_in_filters(agent_id)}}
),
(
  select count(*) as resolved_bets, avg(actual_outcome) as win_rate
  from (select *, {{instant(calculated_at)}} as scored_at from brier_scores)
  where {{in_period(scored_at)}} and {{agent_in_filters(agent_id)}}
),
(
  select iif(count(*), sum(cost_usd), 0.0) as cost_usd, count(*) - count(cost_usd) as unpriced_calls
  from {{_calls}}
  where {{in_period(called_at)}} and :agent in ('', session_id) and :model in ('', model)
)
