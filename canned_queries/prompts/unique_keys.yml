# The keys that `uniqueness_checks` looks at, by the name of the check.
keys:
  session_id: sessions(id)
  turn_id: turns(id)
  request_id: llm_requests(id)
  component_id: prompt_components(id)
  response_id: llm_responses(id)
  span_id: response_spans(id)
  turn_number: turns(session_id, turn_number)
  response_per_request: llm_responses(request_id)
  component_order: prompt_components(request_id, order_index)
  span_order: response_spans(response_id, order_index)
  v1_turn_id: conversation_turns(id)
  v1_request_id: request_responses(id)
