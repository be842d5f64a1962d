-- A span is recorded when it has ended, so no call is incomplete. The `exists` leaves a foreign
-- file to the other variant, which reads its calls only once.
select *, 0 as incomplete_calls, null as unlogged_tokens, null as unlogged_cost_usd
from (
  select
    called_at, model, calls, input_tokens, cache_write_tokens, cache_read_tokens, output_tokens,
    cost_usd, unpriced_calls, failed_calls
  from {{_usage}}
  where :agent || :user || :tool = '' and {{in_period(called_at)}} and {{in_filters()}}
    and exists (select 1 from agent_usage_quarters)
  union all
  select
    called_at, model, calls, input_tokens, cache_write_tokens, cache_read_tokens, output_tokens,
    cost_usd, unpriced_calls, failed_calls
  from {{_agent_usage if :agent :user :tool}}
)
