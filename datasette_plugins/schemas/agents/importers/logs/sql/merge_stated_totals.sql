-- A running total only grows, so the largest is the latest. Ties are broken by value.
insert into stated_totals (
  session_id, stated_at, input_tokens, cache_write_tokens, cache_read_tokens, output_tokens,
  cost_usd, includes_subagents, series
)
select * from new_stated_totals where true
on conflict do update set
  stated_at = excluded.stated_at,
  input_tokens = excluded.input_tokens,
  cache_write_tokens = excluded.cache_write_tokens,
  cache_read_tokens = excluded.cache_read_tokens,
  output_tokens = excluded.output_tokens,
  cost_usd = excluded.cost_usd,
  includes_subagents = excluded.includes_subagents,
  series = excluded.series
where (
  excluded.input_tokens + excluded.cache_write_tokens + excluded.cache_read_tokens
    + excluded.output_tokens,
  excluded.stated_at
) > (input_tokens + cache_write_tokens + cache_read_tokens + output_tokens, stated_at);
