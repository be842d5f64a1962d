-- title: Trace waterfall
-- description: >-
--   The spans of a trace in tree order, with their depth and their offset from its start. Tokens
--   and cost are shown where they are counted, so they add up. With no trace_id, the latest trace.
-- chart: {x: duration_ms, x_type: quantitative, y: position, y_type: ordinal, color: type}

with recursive spans as materialized (
  select
    id, parent_observation_id as parent_id, julianday(start_time) as started,
    printf('%07d', row_number() over (order by julianday(start_time), id)) as rank
  from observations
  where trace_id = {{_chosen_trace}}
),
tree (id, depth, path) as (
  select id, 0, rank from spans where parent_id is null or parent_id not in (select id from spans)
  union all
  select spans.id, depth + 1, path || rank from tree join spans on spans.parent_id = tree.id
),
counted as materialized (
  select * from {{_model_calls}} where trace_id = {{_chosen_trace}}
)
select
  -- Spans that are each other's parents are in no tree, and come last.
  row_number() over (order by path nulls last, rank) as position,
  coalesce(depth, 0) as depth,
  o.type, o.name,
  round((started - min(started) over ()) * 864e5) as offset_ms,
  o.latency_ms as duration_ms,
  o.level is not 'ERROR' as ok,
  said.status_message, o.model, counted.agent_name,
  counted.total_tokens, counted.cost_usd,
  o.id as observation_id, o.parent_observation_id, o.trace_id,
  o.input_json, o.output_json
from spans
cross join observations as o using (id)
cross join {{_status_messages}} as said using (id)
left join tree using (id)
left join counted on counted.call_id = spans.id
order by position
