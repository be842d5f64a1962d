-- title: Cache efficiency
-- description: >-
--   For each model, the share of its input that came from the cache, and how often a written
--   token was read back. Below about 0.3 reads a write, caching costs more than it saves.
-- chart: {x: cache_hit_rate, x_type: quantitative, y: model, y_type: nominal}

select model,
  {{cache_hit_rate(used)}} as cache_hit_rate,
  total(cache_read_tokens) / sum(cache_write_tokens) as reads_per_write,
  {{usage_totals(used)}},
  sum(incomplete_calls) as incomplete_calls
from {{_filtered_totals}} as used
group by model
having cache_hit_rate is not null
order by cost_usd desc, model
