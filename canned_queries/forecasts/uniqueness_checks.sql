-- title: Uniqueness checks
-- description: >-
--   Keys that should be unique and are not, such as two cohorts in one week or two decisions by an
--   agent in one week. No rows means clean.

select 'cohorts(cohort_number)' as check_name, cohort_number as key, count(*) as copies
from cohorts group by cohort_number having copies > 1;

select 'cohorts(started_at)' as check_name,
  coalesce({{instant(started_at)}}, started_at) as key, count(*) as copies
from cohorts group by key having copies > 1;

select 'models(openrouter_id)' as check_name, openrouter_id as key, count(*) as copies
from models group by openrouter_id having copies > 1;

select 'model_families(slug)' as check_name, slug as key, count(*) as copies
from model_families group by slug having copies > 1;

select 'model_families(legacy_model_id)' as check_name, legacy_model_id as key, count(*) as copies
from model_families where legacy_model_id is not null group by legacy_model_id having copies > 1;

select 'model_releases(family_id, release_slug)' as check_name,
  family_id || ' / ' || release_slug as key, count(*) as copies
from model_releases group by family_id, release_slug having copies > 1;

select 'benchmark_configs(version_name)' as check_name, version_name as key, count(*) as copies
from benchmark_configs group by version_name having copies > 1;

select 'benchmark_config_models(benchmark_config_id, family_id)' as check_name,
  benchmark_config_id || ' / ' || family_id as key, count(*) as copies
from benchmark_config_models group by benchmark_config_id, family_id having copies > 1;

select 'agents(cohort_id, benchmark_config_model_id)' as check_name,
  cohort_id || ' / ' || benchmark_config_model_id as key, count(*) as copies
from agents where benchmark_config_model_id is not null
group by cohort_id, benchmark_config_model_id having copies > 1;

select 'markets(polymarket_id)' as check_name, polymarket_id as key, count(*) as copies
from markets group by polymarket_id having copies > 1;

select 'decisions(agent_id, cohort_id, decision_week)' as check_name,
  agent_id || ' / ' || cohort_id || ' / ' || decision_week as key, count(*) as copies
from decisions group by agent_id, cohort_id, decision_week having copies > 1;

-- A position may be sold out and opened again.
select 'positions(agent_id, market_id, side)' as check_name,
  agent_id || ' / ' || market_id || ' / ' || side as key, count(*) as copies
from positions where status = 'open' group by agent_id, market_id, side having copies > 1;

select 'brier_scores(trade_id)' as check_name, trade_id as key, count(*) as copies
from brier_scores group by trade_id having copies > 1;

select 'api_costs(decision_id)' as check_name, decision_id as key, count(*) as copies
from api_costs where decision_id is not null group by decision_id having copies > 1;

-- These two have millions of rows, which are read only if the table has lost its constraint.
select 'portfolio_snapshots(agent_id, snapshot_timestamp)' as check_name,
  agent_id || ' / ' || snapshot_timestamp as key, count(*) as copies
from (
  select 1
  where not exists (select 1 from pragma_index_list('portfolio_snapshots') where origin = 'u')
)
cross join portfolio_snapshots
group by agent_id, snapshot_timestamp having copies > 1;

select 'market_price_snapshots(market_id, snapshot_timestamp)' as check_name,
  market_id || ' / ' || snapshot_timestamp as key, count(*) as copies
from (
  select 1
  where not exists (select 1 from pragma_index_list('market_price_snapshots') where origin = 'u')
)
cross join market_price_snapshots
group by market_id, snapshot_timestamp having copies > 1;
