# The keys that `uniqueness_checks` looks at, by the name of the check.
keys:
  sessions.id: sessions(id)
  traces.id: traces(id)
  observations.id: observations(id)
  scores.id: scores(id)
  agent_stats_cache.agent_name: agent_stats_cache(agent_name)
  daily_metrics.date: daily_metrics(date)
  # A call that stands for a whole trace has the trace's id, which its root may have too.
  model_calls.call_id: model_calls(call_id, cost_source is 'trace') as call_id
  agent_runs.observation_id: agent_runs(observation_id)
