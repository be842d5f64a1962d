-- Rows that add up to each agent's calls within the period and the filters.
with cut as {{_cut_quarters}}
select * from (
  select
    quarter as called_at, agent_name, nullif(model, '') as model, calls,
    input_tokens, cache_write_tokens, cache_read_tokens, output_tokens, total_tokens, cost_usd,
    iif(cost_usd is null, calls, 0) as unpriced_calls, failed_calls
  from agent_usage_quarters
  where :user = '' and tool_name = :tool
    and agent_name in (select agent_name from agent_totals where :agent in ('', agent_name))
    and {{in_indexed_period(quarter)}} and quarter not in (select quarter from cut)
  union all
  select
    called_at, agent_name, model, 1 as calls,
    input_tokens, cache_write_tokens, cache_read_tokens, output_tokens, total_tokens, cost_usd,
    cost_usd is null as unpriced_calls, ok is 0 as failed_calls
  from cut
  cross join model_calls on called_at >= quarter and called_at < next_quarter
  where :user = '' and (:tool = '' or {{trace_in_filters(trace_id)}})
  union all
  select
    called_at, agent_name, model, 1 as calls,
    input_tokens, cache_write_tokens, cache_read_tokens, output_tokens, total_tokens, cost_usd,
    cost_usd is null as unpriced_calls, ok is 0 as failed_calls
  from model_calls
  where :user != '' and trace_id in {{_user_and_tool_traces}}
)
where {{in_period(called_at)}} and {{in_filters()}} and (:agent = '' or agent_name = :agent)
