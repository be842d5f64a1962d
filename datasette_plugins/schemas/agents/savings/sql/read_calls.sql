-- A row that holds several calls' tokens is priced by the size of one. The counts of a call that
-- searched the web are sums over the requests that the provider made for it.
select
  session_id, response_id, coalesce(called_at, ''), provider, model, tier,
  (coalesce(input_tokens, 0) + coalesce(cache_write_tokens, 0) + coalesce(cache_read_tokens, 0))
    / max(coalesce(calls_covered, 1), 1) as context,
  coalesce(input_tokens, 0) + coalesce(cache_write_tokens, 0) + cache_read_tokens > 0
    and called_at is not null and coalesce(calls_covered, 1) = 1 and not coalesce(web_searches, 0),
  cost_usd,
  coalesce(input_tokens, 0), coalesce(cache_write_tokens, 0), coalesce(cache_read_tokens, 0),
  coalesce(output_tokens, 0), coalesce(cache_write_1h_tokens, 0), coalesce(web_searches, 0)
from responses
where session_id in (select session_id from chosen)
order by session_id, called_at, context, response_id
