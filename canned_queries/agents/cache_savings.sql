-- title: Cache savings
-- description: >-
--   For each model, the share of input that was read from the cache, and what that saved after
--   the extra price of writing to it. A loss is negative.
-- chart: {x: savings_usd, x_type: quantitative, y: model, y_type: nominal}

select model,
  {{usage_totals(used)}},
  1.0 * sum(cache_read_tokens) / sum(input_tokens + cache_write_tokens + cache_read_tokens)
    as cache_hit_rate,
  sum(cost_usd) + sum(cache_savings_usd) as uncached_cost_usd,
  sum(cache_savings_usd) as savings_usd
from usage_rollup as used
where {{in_period(called_at)}}
  and (:project_dir = '' or project_dir = :project_dir)
group by model
order by savings_usd desc, model
