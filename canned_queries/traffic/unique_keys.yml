# The keys that `uniqueness_checks` looks at, by the name of the check.
keys:
  flow_id: flows(id)
  event_id: events(id)
  event_sequence: "events(flow_id, sequence) as flow_id || ' #' || sequence"
  tool_invocation_id: tool_invocations(id)
  price: pricing(provider, model_pattern, effective_date)
  metric: >-
    metrics(metric_name, timestamp, granularity, dimensions)
    as printf('%s %s %s %s', metric_name, granularity, timestamp, dimensions)
    where metric_name glob 'flows.*'
