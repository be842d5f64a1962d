-- title: How decisions went
-- description: >-
--   Each family's decisions by outcome. Three kinds are failures: the call failed (errors), its
--   trades were refused (rejected), or its second reply was refused too (defaulted).
-- chart: {x: failure_rate, x_type: quantitative, y: display_name, y_type: nominal}

with decided as materialized (
  select family_id, display_name, outcome, duration_ms, decided_at from {{_decisions}}
  where {{decision_in_filters()}}
)
select display_name, count(*) as decisions,
  sum(outcome = 'traded') as traded, sum(outcome = 'held') as held,
  sum(outcome = 'error') as errors, sum(outcome = 'defaulted') as defaulted,
  sum(outcome = 'rejected') as rejected, sum(outcome = 'in_progress') as in_progress,
  avg(outcome not in ('traded', 'held')) filter (where outcome != 'in_progress') as failure_rate,
  avg(duration_ms) as mean_duration_ms, max(decided_at) as last_decided_at, family_id
from decided
group by family_id
order by failure_rate desc, family_id
