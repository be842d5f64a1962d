-- For ClickHouse and DuckDB alike.

select
  sent.model as model,
  count(*) as calls,
  sum(sent.input_tokens) as input_tokens,
  sum(sent.cache_write_tokens) as cache_write_tokens,
  sum(sent.cache_read_tokens) as cache_read_tokens,
  sum(sent.output_tokens) as output_tokens,
  sum(sent.cost_usd) as cost_usd,
  count(*) - count(sent.cost_usd) as unpriced_calls
from calls as sent
group by model
order by cost_usd desc nulls last, calls desc, model;
