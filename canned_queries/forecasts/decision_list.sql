-- title: All decisions
-- description: Every decision with its outcome and cost, for the list of decisions.

select
  decided_at, model, agent_id as agent, release_name, cohort_number, decision_week, action, outcome,
  input_tokens, output_tokens, cost_usd, duration_ms, decision_id
from {{_decisions}}
where {{decision_in_filters()}} and :outcome in ('', outcome)
