-- For each row of `_daily_models`: how many of its calls have each token count.
select {{day(called_at)}} as day, model,
  count(input_tokens) as with_input_tokens, count(cache_write_tokens) as with_cache_write_tokens,
  count(cache_read_tokens) as with_cache_read_tokens, count(output_tokens) as with_output_tokens
from {{_calls}}
where {{in_period(called_at)}}
group by 1, 2
