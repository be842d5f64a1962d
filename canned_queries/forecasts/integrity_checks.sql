-- title: Integrity checks
-- description: >-
--   Cash that the trades and payouts do not explain, scores that are missing or wrong, and lineage
--   that disagrees. No rows means clean.

select 'cash_balance' as check_name, id as key,
  printf('cash is %.2f, but trades and payouts leave %.2f', cash_balance, least) as detail
from (
  select agents.id, cash_balance, coalesce(unknown, 0) as unknown,
    initial_balance + coalesce(payouts, 0) + (
      select total(iif(trade_type = 'BUY', -total_amount, total_amount)) from trades
      where agent_id = agents.id
    ) as least
  from agents
  join cohorts on cohorts.id = cohort_id
  left join (
    select agent_id, total(payout) as payouts, total(shares) filter (where payout is null) as unknown
    from {{_positions}}
    group by agent_id
  ) on agent_id = agents.id
)
where cash_balance not between least - 0.005 and least + unknown + 0.005;

select 'total_invested' as check_name, id as key,
  printf('total_invested is %.2f, but open positions cost %.2f', total_invested, cost) as detail
from (
  select id, total_invested,
    (select total(total_cost) from positions where agent_id = agents.id and +status = 'open') as cost
  from agents
)
where abs(total_invested - cost) > 0.005;

select 'position_shares' as check_name, id as key,
  printf('holds %.4f shares, but its trades leave %.4f', shares, net_shares) as detail
from {{_positions}}
where abs(shares - net_shares) > 0.001;

select 'unsettled_position' as check_name, positions.id as key,
  'is open, but its market has the result ' || resolution_outcome as detail
from positions join markets on markets.id = market_id
where positions.status = 'open' and resolution_outcome is not null;

select 'missing_brier_score' as check_name, trades.id as key,
  'has no score, but its market has the result ' || resolution_outcome as detail
from trades join markets on markets.id = market_id
where trade_type = 'BUY' and implied_confidence is not null and resolution_outcome != 'CANCELLED'
  and not exists (select 1 from brier_scores where trade_id = trades.id);

select 'wrong_brier_score' as check_name, score.id as key,
  'does not follow from its trade and the result ' || quote(resolution_outcome) as detail
from brier_scores as score
join trades on trades.id = trade_id
join markets on markets.id = trades.market_id
where abs(
    brier_score - (implied_confidence - actual_outcome) * (implied_confidence - actual_outcome)
  ) > 1e-6
  or actual_outcome != {{payout(side)}};

select 'slot_lineage' as check_name, slot.id as key, 'its release is of another family' as detail
from benchmark_config_models as slot join model_releases as rel on rel.id = release_id
where slot.family_id != rel.family_id;

select 'agent_lineage' as check_name, agent.id as key,
  'does not match a slot in the config of its cohort' as detail
from agents as agent
join cohorts as cohort on cohort.id = cohort_id
left join benchmark_config_models as slot on slot.id = benchmark_config_model_id
where slot.id is null or (agent.family_id, agent.release_id, cohort.benchmark_config_id)
  is not (slot.family_id, slot.release_id, slot.benchmark_config_id);

select 'decision_cohort' as check_name, decision.id as key,
  'is not in the cohort of its agent' as detail
from decisions as decision join agents as agent on agent.id = agent_id
where decision.cohort_id != agent.cohort_id;

select 'decision_lineage' as check_name, decision.id as key,
  'disagrees with its config slot or with the family of its agent' as detail
from decisions as decision
join agents as agent on agent.id = agent_id
left join benchmark_config_models as slot on slot.id = decision.benchmark_config_model_id
where decision.family_id != agent.family_id
  or (decision.family_id, decision.release_id) != (slot.family_id, slot.release_id);

select 'trade_position' as check_name, trade.id as key,
  'has another agent, market or side than its position' as detail
from trades as trade join positions as position on position.id = position_id
where (trade.agent_id, trade.market_id, trade.side)
  != (position.agent_id, position.market_id, position.side);

select 'trade_lineage' as check_name, trade.id as key,
  'disagrees with its decision or with the family of its release' as detail
from trades as trade
left join decisions as decision on decision.id = decision_id
left join model_releases as rel on rel.id = trade.release_id
where trade.family_id != rel.family_id
  or (trade.agent_id, trade.family_id, trade.release_id, trade.benchmark_config_model_id) != (
    decision.agent_id, decision.family_id, decision.release_id, decision.benchmark_config_model_id
  );

select 'brier_lineage' as check_name, score.id as key, 'disagrees with its trade' as detail
from brier_scores as score join trades as trade on trade.id = trade_id
where (
    score.agent_id, score.market_id, score.family_id, score.release_id,
    score.benchmark_config_model_id
  ) != (
    trade.agent_id, trade.market_id, trade.family_id, trade.release_id,
    trade.benchmark_config_model_id
  );

select 'cost_lineage' as check_name, cost.id as key, 'disagrees with its decision' as detail
from api_costs as cost join decisions as decision on decision.id = decision_id
where (cost.agent_id, cost.family_id, cost.release_id, cost.benchmark_config_model_id) != (
  decision.agent_id, decision.family_id, decision.release_id, decision.benchmark_config_model_id
);

select 'forecast_outcome' as check_name, forecasts.id as key,
  'has the outcome ' || quote(outcome) || ', but its market has ' || quote(resolution_outcome)
  as detail
from forecasts join markets on markets.id = market_id
where (outcome is null) != (coalesce(resolution_outcome, 'CANCELLED') = 'CANCELLED')
  or outcome != {{payout(side)}};

select 'forecast_lineage' as check_name, forecast.id as key,
  'disagrees with its decision' as detail
from forecasts as forecast join decisions as decision on decision.id = decision_id
where (forecast.agent_id, forecast.release_id) != (decision.agent_id, decision.release_id);
