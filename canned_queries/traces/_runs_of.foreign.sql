-- Each observation that is an agent or has one above it, with the nearest such agent.
with recursive owned (id, trace_id, run_id, agent_name) as (
  select id, trace_id, id, coalesce(name, '(unnamed)')
  from observations
  where type = 'AGENT' and name is not 'Agent workflow'
  union
  select child.id, child.trace_id, owned.run_id, owned.agent_name
  from owned
  join observations as child
    on child.parent_observation_id = owned.id and +child.trace_id = owned.trace_id
  where child.type != 'AGENT' or child.name is 'Agent workflow'
)
select id, run_id, agent_name from owned
