-- A total stays NULL until some call has a figure for it.
update evaluation_runs
set judge_calls = judge_calls + 1,
  input_tokens = coalesce(input_tokens + :input_tokens, input_tokens, :input_tokens),
  output_tokens = coalesce(output_tokens + :output_tokens, output_tokens, :output_tokens),
  cost_usd = coalesce(cost_usd + :cost, cost_usd, :cost),
  unpriced_calls = unpriced_calls + (:cost is null)
where id = :run_id
