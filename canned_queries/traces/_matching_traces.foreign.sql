with calls as materialized (select trace_id, agent_name, model from {{_model_calls}}),
matching as materialized (
  select trace_id as matching_id from {{_user_and_tool_traces}}
  where (:model = '' or trace_id in (select trace_id from calls where model = :model))
    and (:agent = '' or trace_id in (
      select trace_id from calls where agent_name = :agent
      union all
      select trace_id from observations where type = 'AGENT' and name = :agent
    ))
)
select * from matching
