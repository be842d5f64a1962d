-- title: One decision
-- description: A decision with its prompts and reply; the latest if decision_id is blank.

select
  decision_id, decided_at, display_name, release_name, model, cohort_number, decision_week,
  action, outcome, reasoning, nullif(error_message, '__IN_PROGRESS__') as error_message,
  retry_count, input_tokens, output_tokens, cost_usd, duration_ms,
  nullif(prompt_system, '__IN_PROGRESS__') as prompt_system,
  nullif(prompt_user, '__IN_PROGRESS__') as prompt_user,
  raw_response, parsed_response, agent_id, cohort_id, family_id, release_id,
  cache_write_tokens, cache_read_tokens, prompt_version
from {{_decisions}}
where decision_id = {{_chosen_decision}}
