-- title: Trace waterfall
-- description: >-
--   The spans of a trace in tree order, with their depth and their offset from its start. Tokens
--   and cost are shown where they are counted, so they add up. self_ms is the part of a span's
--   time in which none of its children ran. With no trace_id, the latest trace.
-- defaults: {limit: -1}
-- chart: {x: duration_ms, x_type: quantitative, y: position, y_type: ordinal, color: type}

-- Takes each span's children before its later siblings, so the rows come out in tree order.
with recursive tree (id, depth, started) as materialized (
  select id, 0, julianday(start_time)
  from observations as root
  where trace_id = {{_chosen_trace}} and not exists (
    select 1 from observations as parent
    where parent.id = root.parent_observation_id and +parent.trace_id = root.trace_id
  )
  union all
  select child.id, depth + 1, julianday(child.start_time)
  from tree
  cross join observations as child on child.parent_observation_id = tree.id
  where +child.trace_id = {{_chosen_trace}}
  order by 2 desc, 3, 1
),
-- Grouped, not joined: SQLite takes a trace to be small, and would scan one side for each span.
placed as materialized (
  select
    id, max(place) as place, max(depth) as depth, max(started) as started,
    max(agent_name) as agent_name, max(total_tokens) as total_tokens, max(cost_usd) as cost_usd
  from (
    select
      id, 1 as is_span, null as place, 0 as depth, julianday(start_time) as started,
      null as agent_name, null as total_tokens, null as cost_usd
    from observations
    where trace_id = {{_chosen_trace}}
    union all
    select id, 0, row_number() over (), depth, null, null, null, null from tree
    union all
    select call_id, 0, null, 0, null, agent_name, total_tokens, cost_usd
    from {{_model_calls}}
    where trace_id = {{_chosen_trace}}
  )
  group by id
  having max(is_span)
),
shown as materialized (
  -- Spans that are each other's parents are in no tree, and come last.
  select row_number() over (order by place nulls last, started, id) as position, *
  from (select * from placed order by place nulls last, started, id limit :limit)
)
select
  position, depth, o.type, o.name,
  round((started - (select min(started) from placed)) * 864e5) as offset_ms,
  o.latency_ms as duration_ms,
  o.level is not 'ERROR' as ok,
  said.status_message, o.model, shown.agent_name,
  shown.total_tokens, shown.cost_usd,
  o.id as observation_id, o.parent_observation_id, o.trace_id,
  o.input_json, o.output_json,
  -- Children may overlap, so each counts only from where the earlier ones had reached.
  round(o.latency_ms - (
    select total(max(ended - max(began, coalesce(reached, 0), 0), 0))
    from (
      select began, ended,
        max(ended) over (order by began rows between unbounded preceding and 1 preceding) as reached
      from (
        select began, min(began + latency_ms, o.latency_ms) as ended
        from (
          select round((julianday(start_time) - shown.started) * 864e5) as began, latency_ms
          from observations as child
          where child.parent_observation_id = o.id and +child.trace_id = o.trace_id
        )
      )
    )
  ), 3) as self_ms
from shown
cross join observations as o using (id)
cross join {{_status_messages}} as said using (id)
order by position
