# The keys that `uniqueness_checks` looks at, by the name of the check.
separator: ", "
keys:
  events.id: events(id) where id is not null
  messages.uuid: messages(uuid) where uuid is not null
  sessions.session_id: sessions(session_id) where session_id is not null
  responses.response_id: responses(response_id) where response_id is not null
  tool_calls.tool_use_id: tool_calls(tool_use_id) where tool_use_id is not null
  events.event_key: events(event_key) where event_key is not null
  session_analyses.session_id: session_analyses(session_id) where session_id is not null
  cross_session_insights.insight_key: cross_session_insights(insight_key) where insight_key is not null
  evaluation_results.run_id, item_type, item_id: evaluation_results(run_id, item_type, item_id)
