-- `;` is the character after `:`, so the range holds the ids that start with the series.
with stored as (
  select
    total(input_tokens) as input, total(cache_write_tokens) as cache_write,
    total(cache_read_tokens) as cache_read, total(output_tokens) as output,
    total(reasoning_tokens) as reasoning, total(reported_cost_usd) as cost,
    count(*) - total(coalesce(calls_covered, 1)) as uncovered
  from responses where response_id > :series || ':' and response_id < :series || ';'
),
growth as materialized (
  select
    response_id as id, uncovered,
    max(input_tokens - input, 0) as input,
    max(cache_write_tokens - cache_write, 0) as cache_write,
    max(cache_read_tokens - cache_read, 0) as cache_read,
    max(output_tokens - output, 0) as output,
    max(reasoning_tokens - reasoning, 0) as reasoning,
    max(round(reported_cost_usd - cost, 12), 0) as cost
  from new_running_totals, stored where new_running_totals.rowid = :total
)
update responses set
  input_tokens = coalesce(input_tokens, 0) + input,
  cache_write_tokens = coalesce(cache_write_tokens, 0) + cache_write,
  cache_read_tokens = coalesce(cache_read_tokens, 0) + cache_read,
  output_tokens = coalesce(output_tokens, 0) + output,
  reasoning_tokens = coalesce(reasoning_tokens + reasoning, reasoning, reasoning_tokens),
  reported_cost_usd = coalesce(reported_cost_usd + cost, cost, reported_cost_usd),
  calls_covered = max(calls_covered + uncovered, 1)
from growth
where response_id = id and input + cache_write + cache_read + output + coalesce(cost, 0) > 0
returning rowid
