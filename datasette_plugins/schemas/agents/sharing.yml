# How rows are merged, chosen for an export and published. docs/export.md explains the keys.

trees:
  session:
    - sessions.session_id
    - events.session_id
    - messages.session_id
    - responses.session_id
    - tool_calls.session_id
    - stated_totals.session_id
    - telemetry_events.session_id
    - session_analyses.session_id
    - evaluation_results.session_id
    - evaluation_failures.session_id

leaderboards: [tool_reliability, person_usage]

stand_ins:
  ids: [id, "*_id", uuid, "*_key", series, person]
  always: [telemetry_events.person, sessions.person, responses.person]

tables:
  sessions:
    key: [session_id]
    references: {parent_session_id: sessions.session_id}
    dated_by: started_at
    publish: [session_id, agent, agent_version, parent_session_id, forked_from_id, tool_use_id,
              subagent_type, person]
  events:
    key: [event_key]
    older_key: [timestamp, session_id, source_app, hook_event_type, payload]
    # An answered question is newer than the same one still pending.
    prefer: [length(copy.humanInTheLoopStatus)]
    references: &session {session_id: sessions.session_id}
    part_of: session_id
    dated_by: timestamp
    publish: [event_key, source_app, session_id, hook_event_type, model_name, tool_name,
              tool_use_id, tool_outcome]
    # In a foreign file, a tool call's name, time and outcome are nowhere else.
    publish_as:
      payload: >-
        iif(hook_event_type in ('PostToolUse', 'AfterTool', 'PostToolUseFailure',
            'PermissionDenied') and json_valid($1),
          json_patch('{}', json_object(
            'tool_name', $1 ->> 'tool_name',
            'tool_use_id', public_id($1 ->> 'tool_use_id'),
            'hook_event_name', iif($1 ->> 'hook_event_name' = 'AfterTool', 'AfterTool', null),
            'duration_ms', iif($1 ->> 'duration_ms' between 0 and 1e10,
              $1 ->> 'duration_ms', null),
            'is_interrupt', iif($1 ->> 'is_interrupt' is 1
              or $1 ->> 'error' like 'The user doesn''t want to %', 1, null),
            'tool_response', json(iif($1 ->> '$.tool_response.error' not in ('', 0),
              '{"error": "not published"}', null))
          )),
          '{}')
  messages:
    key: [uuid]
    prefer: [copy.precedence, length(copy.content)]
    references: *session
    part_of: session_id
    dated_by: timestamp
    publish: [uuid, session_id, source_app, role, model, kind, response_id]
  responses:
    key: [response_id]
    prefer: [copy.precedence, copy.output_tokens, copy.is_complete]
    references: *session
    part_of: session_id
    dated_by: called_at
    publish: [response_id, session_id, provider, model, tier, person, request_id]
  tool_calls:
    key: [tool_use_id]
    # A transcript's row wins over the copy of a telemetry event.
    prefer: [copy.precedence > -100, "copy.outcome != 'no_result'", copy.precedence]
    references: *session
    part_of: session_id
    dated_by: called_at
    times: [finished_at]
    publish: [tool_use_id, session_id, tool_name, response_id, outcome]
  stated_totals:
    key: [session_id]
    prefer: [copy.stated_at, copy.output_tokens]
    references: *session
    part_of: session_id
    dated_by: stated_at
    publish: [session_id, series]
  telemetry_events:
    key: [event_key]
    references: *session
    part_of: session_id
    dated_by: happened_at
    publish: [event_key, session_id, parent_session_id, agent, kind, person, agent_version, item_id,
              provider, model, tier, tool_name, outcome]

  evaluation_runs:
    key: [created_at, evaluator_type]
    prefer: [copy.completed_at, copy.progress_current]
    dated_by: created_at
    times: [started_at, completed_at]
    publish: [evaluator_type, scope_type, scope_session_id, scope_source_app, status, model_name,
              prompt_version]
  evaluation_results:
    key: [run_id, item_id]
    part_of: run_id
    times: [created_at]
    publish: [session_id, source_app, item_type, item_id]
  evaluation_failures:
    key: [run_id, item_id]
    part_of: run_id
    times: [created_at]
    publish: [session_id, source_app, item_type, item_id]
  evaluation_baselines:
    key: [evaluator_type, metric_name, model_name, prompt_version, window_start, window_end,
          created_at]
    references: {run_id: evaluation_runs.id}
    dated_by: created_at
    times: [window_start, window_end]
    publish: [evaluator_type, metric_name, model_name, prompt_version, percentile_json]
  session_analyses:
    key: [session_id]
    prefer: [copy.message_count, copy.completed_at]
    references: *session
    part_of: session_id
    dated_by: created_at
    times: [completed_at]
    publish: [session_id, source_app, status, model_name, prompt_version]
  cross_session_insights:
    key: [insight_key]
    prefer: [copy.created_at]
    dated_by: created_at
    publish: [model_name]

  # Derived.
  session_sums:
    times: [first_at, last_at, started_at, ended_at]
    publish: [model, session_id, agent, person]
  session_tools:
    publish: [tool_name, session_id]
  usage_sums:
    times: [called_at]
    publish: [agent, person, model]
  tool_usage_sums:
    times: [called_at]
    publish: [agent, person, model, tool_name]
  model_sums:
    times: [called_at]
    publish: [agent, model]
  tool_model_sums:
    times: [called_at]
    publish: [agent, model, tool_name]
  tool_sums:
    times: [first_day, last_day]
    publish: [source_app, tool_name]
  session_tool_sums:
    times: [first_day, last_day]
    publish: [source_app, tool_name, model, agent, person]
  _tracebook_stale_days:
    times: [day]
    publish: []
  _tracebook_stale_roots:
    publish: [root_session_id]
  session_totals:
    times: [started_at, ended_at]
    publish: [session_id, root_session_id, agent]
  usage_rollup:
    times: [called_at]
    publish: [session_id, root_session_id, agent, provider, model, person]
  token_costs:
    publish: [session_id]
  avoidable_costs:
    times: [called_at]
    publish: [session_id, agent, person, cause, item_id, model, tool_name, first_read_id]
  avoidable_cost_totals:
    times: [starts_on]
    publish: [span, cause, tool_name, agent, person, model]
  event_counts:
    publish: [source_app, hook_event_type]
  hook_tool_calls:
    times: [called_at]
    publish: [call_key, session_id, source_app, tool_name, outcome, tool_use_id]
  tool_totals:
    times: [first_at, last_at]
    publish: [session_id, source_app, tool_name]
  _tracebook_stale_sessions:
    publish: [session_id]
  _tracebook_unsettled:
    publish: [session_id]
