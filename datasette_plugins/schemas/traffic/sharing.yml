# How rows are merged, chosen for an export and published. docs/export.md explains the keys.

trees:
  task: [flows.task_id]

leaderboards: [top_tasks, task_leaderboard, provider_leaderboard, tool_reliability]

stand_ins:
  ids: [id, "*_id"]
  always: [flows.task_id, tool_invocations.task_id]

tables:
  schema_version:
    key: [id]
    local: true
    times: [applied_at]
  flows:
    key: [id]
    prefer: [copy.completeness, "copy.flow_integrity = 'complete'", copy.output_tokens]
    dated_by: timestamp
    times: [created_at, expires_at]
    publish: [id, task_id, task_source, method, flow_integrity, cost_source, model, provider,
              protocol, provider_name, response_id, finish_reason, error_type, service_tier,
              priced_by, billed_model, usage_units, unread_usage]
    # In a foreign file, these two alone tell a model call, and its cached and thinking tokens.
    publish_as:
      path: &path >-
        case
          when $1 like '%count%tokens%' then '/count_tokens'
          when $1 like '%/messages' then '/messages'
          when $1 like '%/completions' then '/completions'
          when $1 like '%/responses' then '/responses'
          when $1 like '%generatecontent' then '/generateContent'
          when $1 like '%/model/%' then '/model/'
          else ''
        end
      response_body: >-
        last_numbers(cast(substr($1, -2000) as blob),
          'input_tokens output_tokens cached_tokens cachedContentTokenCount thoughtsTokenCount')
    never_publish: [request_headers, response_headers]
  events:
    key: [flow_id, sequence]
    part_of: flow_id
    times: [timestamp, created_at, expires_at]
    publish: [id, flow_id, event_type, priority]
    # A secret can be spread over several events, none of which shows it.
    never_publish: [event_data]
  tool_invocations:
    key: [id]
    part_of: flow_id
    times: [timestamp, created_at, expires_at]
    publish: [id, flow_id, task_id, tool_name, tool_type, tool_use_id]
  tool_results:
    key: [id]
    part_of: flow_id
    times: [timestamp]
    publish: [id, flow_id]
  extra_usage:
    key: [flow_id, position]
    prefer: [copy.output_tokens]
    part_of: flow_id
    publish: [flow_id, model, usage_units]
  drop_log:
    key: [timestamp, flow_id, event_type, priority, reason, sequence]
    older_key: [timestamp, flow_id, event_type, priority, reason]
    references: {flow_id: flows.id}
    part_of: flow_id
    dated_by: timestamp
    publish: [flow_id, event_type, priority]
  pricing:
    key: [provider, model_pattern, effective_date]
    times: [effective_date]
    publish: [provider, model_pattern]
  metrics:
    key: [timestamp, metric_name, dimensions, granularity, metric_value]
    derived_rows: metric_name glob 'flows.*'
    dated_by: timestamp
    times: [created_at]

  # Derived.
  usage_sums:
    times: [called_at]
    publish: [model]
  tool_usage_sums:
    times: [called_at]
    publish: [model, tool_name]
  tool_sums:
    times: [called_at]
    publish: [model, tool_name]
  task_labels:
    times: [day]
    publish: [kind, name, task_id]
  flow_figures:
    times: [called_at, recorded_at]
    publish: [flow_id, task_id, task_source, provider, model, error_type, flow_integrity,
              response_id]
    publish_as: {path: *path}
  task_totals:
    times: [first_seen, last_seen]
    publish: [id, source]
  usage_totals:
    times: [called_at]
    publish: [provider, model]
  tool_totals:
    times: [called_at]
    publish: [tool_name]
  _tracebook_stale_days:
    times: [day]
    publish: []
