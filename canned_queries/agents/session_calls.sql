-- title: One session's cost and context by call
-- description: >-
--   The calls of a session, or of the latest, without its subagents'. If there are more than bars,
--   each row sums a run of calls and describes the costliest of them.
-- defaults: {bars: 1000000}
-- chart: {x: call, y: cost_usd, color: cache}

with calls as materialized {{_session_calls}}
select
  call, calls, called_at, model, context_tokens, cost_usd, incomplete_calls, unpriced_calls,
  iif(cause is null, 'no cache miss', 'cache miss') as cache, cause, session_id, item_id
from (
  select
    call, count(*) as calls, called_at, model, context_tokens, sum(cost_usd) as cost_usd,
    sum(incomplete_calls) as incomplete_calls, sum(cost_usd is null) as unpriced_calls,
    max(coalesce(cost_usd, 0)), cause, session_id, item_id
  from calls
  group by (call - 1) / (select (count(*) - 1) / max(:bars, 1) + 1 from calls)
)
order by call
