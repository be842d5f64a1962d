select
  called_at, agent_name, model, 1 as calls,
  input_tokens, cache_write_tokens, cache_read_tokens, output_tokens, total_tokens, cost_usd,
  cost_usd is null as unpriced_calls, ok is 0 as failed_calls
from {{_model_calls}}
where {{in_period(called_at)}} and {{in_filters()}} and (:agent = '' or agent_name = :agent)
  and (:user || :tool = '' or trace_id in {{_user_and_tool_traces}})
