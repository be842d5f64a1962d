-- Of the copies of a response, the one of highest precedence says whose it is and when it was made;
-- among equals, the earliest, then the smallest session id. Its counts are those of the copy with
-- the most output, since a stream's count only grows. For the counts, all precedences below
-- zero rank the same.
insert into responses (
  response_id, session_id, called_at, provider, model, input_tokens, cache_write_tokens,
  cache_read_tokens, output_tokens, precedence, is_complete, cache_write_1h_tokens,
  reasoning_tokens, web_searches, tier, reported_cost_usd, cost_usd, cache_savings_usd,
  calls_covered, variant, request_id
)
select * from new_responses where true
on conflict do update set
  (precedence, called_at, session_id, variant, request_id) = (
    select
      excluded.precedence, excluded.called_at, excluded.session_id, excluded.variant,
      excluded.request_id
    union all
    select precedence, called_at, session_id, variant, request_id
    order by 1 desc, 2, 3, 4, 5 desc limit 1
  ),
  (
    model, input_tokens, cache_write_tokens, cache_read_tokens, output_tokens, is_complete,
    cache_write_1h_tokens, reasoning_tokens, web_searches, tier, reported_cost_usd, cost_usd,
    cache_savings_usd, calls_covered
  ) = (
    select
      excluded.model, excluded.input_tokens, excluded.cache_write_tokens,
      excluded.cache_read_tokens, excluded.output_tokens, excluded.is_complete,
      excluded.cache_write_1h_tokens, excluded.reasoning_tokens, excluded.web_searches,
      excluded.tier, excluded.reported_cost_usd, excluded.cost_usd, excluded.cache_savings_usd,
      excluded.calls_covered
    where (
      max(excluded.precedence, -1), coalesce(excluded.output_tokens, -1), excluded.is_complete,
      excluded.input_tokens + excluded.cache_write_tokens + excluded.cache_read_tokens
    ) >= (
      max(precedence, -1), coalesce(output_tokens, -1), is_complete,
      coalesce(input_tokens + cache_write_tokens + cache_read_tokens, 0)
    )
    union all
    select
      model, input_tokens, cache_write_tokens, cache_read_tokens, output_tokens, is_complete,
      cache_write_1h_tokens, reasoning_tokens, web_searches, tier, reported_cost_usd, cost_usd,
      cache_savings_usd, calls_covered
    limit 1
  );
