-- title: Leaderboard
-- description: >-
--   The arena's own ranking: each family's profit, summed over the cohorts that are not archived,
--   at their newest snapshots. A sum favours families that played more cohorts; standings does
--   not. The Brier score measures stake size, not a stated probability: a small losing bet scores
--   well and a small winning bet badly.
-- chart: {x: total_pnl, x_type: quantitative, y: display_name, y_type: nominal}

select
  family_slug, family_id, legacy_model_id, display_name, provider, color,
  total_pnl, total_pnl_percent, avg_brier_score, num_cohorts, num_resolved_bets, win_rate
from (
  -- max() makes SQLite take the names from the family's newest cohort.
  select max(cohort_number), family_slug, family_id, legacy_model_id, display_name, provider, color,
    sum(total_pnl) as total_pnl,
    100 * sum(total_pnl) / sum(initial_balance) as total_pnl_percent,
    sum(brier_sum) / sum(bets) as avg_brier_score,
    count(*) as num_cohorts,
    sum(num_resolved_bets) as num_resolved_bets,
    sum(wins) / sum(bets) as win_rate
  from {{_accounts}}
  where not is_archived
  group by family_id
)
order by total_pnl desc, family_slug
