# How rows are merged, chosen for an export and published. docs/export.md explains the keys.

rebuild_after_import: true

trees:
  session: [sessions.id, turns.session_id, conversation_turns.session_id,
            request_responses.session_id]

leaderboards: [daily_token_breakdown, error_breakdown]

stand_ins:
  ids: [id, "*_id"]
  always: [sessions.id, turns.session_id, request_responses.session_id]

tables:
  schema_version:
    key: [version]
    times: [applied_at]
  sessions:
    key: [id]
    prefer: [copy.total_turns, copy.end_time]
    dated_by: start_time
    times: [end_time, created_at]
    publish: [id, status, primary_model, primary_provider, model]
    older_columns: {model: text}
  turns:
    key: [id]
    part_of: session_id
    dated_by: timestamp
    times: [created_at]
    publish: [id, session_id]
  llm_requests:
    key: [id]
    part_of: turn_id
    dated_by: timestamp
    times: [created_at]
    publish: [id, turn_id, provider, protocol, model, method, previous_request_id]
    # Counting tokens is no model call.
    publish_as:
      endpoint_url: iif($1 like '%count%tokens%', 'count_tokens', null)
    never_publish: [headers]
  prompt_components:
    key: [id]
    part_of: request_id
    times: [created_at]
    publish: [id, request_id, component_type, role]
  llm_responses:
    key: [id]
    prefer: [copy.completeness, copy.output_tokens]
    part_of: request_id
    times: [timestamp, created_at]
    publish: [id, request_id, finish_reason, error_type, provider_response_id, integrity,
              service_tier]
    # In a foreign file, the true token counts are nowhere else.
    publish_as:
      raw_body: &usage >-
        numbers_named(cast($1 as blob), 'response usage usageMetadata
          input_tokens output_tokens cache_creation_input_tokens cache_read_input_tokens
          prompt_tokens completion_tokens prompt_tokens_details input_tokens_details
          cached_tokens cache_write_tokens promptTokenCount toolUsePromptTokenCount
          cachedContentTokenCount candidatesTokenCount thoughtsTokenCount')
    never_publish: [headers]
  response_spans:
    key: [id]
    part_of: response_id
    times: [created_at]
    publish: [id, response_id, span_type, tool_name, tool_call_id]
  response_usage:
    key: [response_id, position]
    prefer: [copy.output_tokens]
    part_of: response_id
    publish: [response_id, model, usage_units]

  # Derived.
  usage_sums:
    times: [called_at]
    publish: [model]
  tool_usage_sums:
    times: [called_at]
    publish: [model, tool_name]
  total_sums:
    times: [called_at]
    publish: []
  session_sums:
    times: [first_at, last_at]
    publish: [model, session_id, models]
    repeats_names: [models]
  session_tools:
    publish: [tool_name, session_id]
  _tracebook_stale_days:
    times: [day]
    publish: []
  _tracebook_stale_sessions:
    publish: [session_id]
  _tracebook_unsummarised:
    publish: [request_id]
  request_summaries:
    times: [called_at]
    publish: [request_id, session_id, previous_request_id, provider, model, response_id,
              provider_response_id, error_type, finish_reason]

  # TigerHill's schema v1.
  conversation_turns:
    older_columns: {id: text, session_id: text, order_index: integer, type: text, content: text,
                    timestamp: text}
    references: &session {session_id: sessions.id}
    part_of: session_id
    times: [timestamp]
    publish: [id, session_id, type]
  request_responses:
    older_columns: {id: text, session_id: text, timestamp: text, url: text, status_code: integer,
                    response_time_ms: integer, request_body: text, response_body: text}
    references: *session
    part_of: session_id
    times: [timestamp]
    publish: [id, session_id]
    publish_as:
      url: >-
        case
          when $1 like '%aiplatform.googleapis.com%' then 'aiplatform.googleapis.com'
          when $1 like '%googleapis.com%' then 'googleapis.com'
          when $1 like '%azure.com%' then 'azure.com'
          when $1 like '%api.openai.com%' then 'api.openai.com'
          when $1 like '%api.anthropic.com%' then 'api.anthropic.com'
          else ''
        end || iif($1 like '%count%tokens%', '/count_tokens', '')
      request_body: iif(json_valid($1), json_object('model', $1 ->> 'model'), null)
      response_body: *usage
