-- title: Cache use by day
-- description: The share of each day's input that came from the cache.
-- chart: {mark: line, x: day, y: cache_hit_rate}

select {{day(called_at)}} as day,
  {{cache_hit_rate(used)}} as cache_hit_rate,
  sum(input_tokens) as input_tokens,
  sum(cache_write_tokens) as cache_write_tokens,
  sum(cache_read_tokens) as cache_read_tokens
from {{_filtered_usage}} as used
group by 1
order by 1
