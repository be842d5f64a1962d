# How rows are merged, chosen for an export and published. docs/export.md explains the keys.

trees:
  session: [sessions.id, traces.session_id, scores.session_id]
  trace: [traces.id, observations.trace_id, scores.trace_id]

leaderboards: [agent_leaderboard]

stand_ins:
  ids: [id, "*_id"]
  always: [sessions.id, traces.session_id, observations.session_id, scores.session_id]

search_indexes:
  _tracebook_search: >-
    insert into _tracebook_search (rowid, input, output)
    select document,
      iif(json_valid(asked), (select group_concat(atom, ' ') from json_tree(asked)), asked),
      iif(json_valid(said), (select group_concat(atom, ' ') from json_tree(said)), said)
    from (
      select document, coalesce(o.input_json, t.input_json) as asked,
        coalesce(o.output_json, t.output_json) as said
      from _tracebook_search_documents
      left join observations as o on o.rowid = observation_rowid
      left join traces as t on t.rowid = trace_rowid
    )

tables:
  sync_metadata:
    key: [id]
    local: true
    times: [last_sync_at, last_trace_timestamp, updated_at]
  sessions:
    key: [id]
    prefer: [copy.reported, copy.reported_traces]
    dated_by: created_at
    times: [first_trace_at, last_trace_at, ended_at, synced_at]
    publish: [id, environment]
  traces:
    key: [id]
    prefer: [copy.reported, copy.updated_at]
    part_of: session_id
    dated_by: timestamp
    times: [updated_at, synced_at]
    publish: [id, session_id, name, chapter, environment, release]
    # In a foreign file, this mark credits a call to the agent of its name.
    publish_as: &mark
      metadata_json: >-
        iif($1 glob '*streaming_usage_capture*',
          '{"workaround": "streaming_usage_capture"}', null)
  observations:
    key: [id]
    prefer: [copy.updated_at, copy.end_time]
    part_of: trace_id
    dated_by: start_time
    times: [end_time, updated_at, synced_at]
    publish: [id, trace_id, parent_observation_id, session_id, type, name, level, model, provider,
              cost_source, response_id, agent_name, environment, release, units_json,
              service_tier]
    publish_as: *mark
  scores:
    key: [id]
    prefer: [copy.updated_at]
    references: {trace_id: traces.id}
    part_of: trace_id
    dated_by: timestamp
    times: [updated_at, synced_at]
    publish: [id, name, data_type, source, trace_id, observation_id, session_id, environment]

  # Derived.
  agent_usage_quarters:
    times: [quarter]
    publish: [tool_name, agent_name, model]
  label_quarters:
    times: [quarter]
    publish: [label]
    repeats_names: [label]
  session_labels:
    publish: [session_id, labels]
    repeats_names: [labels]
  agent_stats_cache:
    times: [last_execution_at, updated_at]
    publish: [agent_name]
  daily_metrics:
    times: [date, updated_at]
    publish: []
  model_calls:
    times: [called_at]
    publish: [call_id, trace_id, session_id, agent_name, provider, model, cost_source, response_id,
              input_observation_id, output_observation_id]
  agent_runs:
    times: [started_at]
    publish: [observation_id, trace_id, agent_name]
  trace_stats:
    times: [started_at]
    publish: [trace_id, name, session_id, labels]
    repeats_names: [labels]
  usage_quarters:
    times: [quarter]
    publish: [provider, model]
  agent_quarters:
    times: [quarter]
    publish: [agent_name]
  agent_totals:
    publish: [agent_name]
  trace_quarters:
    times: [quarter]
    publish: [name]
  session_days:
    times: [day]
    publish: [session_id]
  _tracebook_search_documents:
    publish: []
  _tracebook_stale_traces:
    publish: [trace_id]
  _tracebook_stale_sessions:
    publish: [session_id]
