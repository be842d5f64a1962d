-- title: Latency percentiles
-- description: >-
--   Nearest-rank percentiles for each agent, model and trace name, over the latest runs, calls and
--   traces of the period: as many of each as sample says. kind is agent, model or trace.
-- defaults: {sample: 10000, limit: 100}
-- chart: {x: p95_ms, x_type: quantitative, y: name, y_type: nominal, color: kind}

-- SQLite sorts a union by an index only if the column is selected.
with latest as materialized (
  select trace_id, started_at from {{_filtered_traces if :agent :model :tool :user}}
  where {{in_period(started_at)}}
  order by started_at desc limit :sample
),
chosen as (select trace_id from latest),
timed as (
  select * from (
    select 'agent' as kind, agent_name as name, duration_ms
    from {{_agent_runs}}
    where :kind in ('', 'agent') and duration_ms is not null and {{in_period(started_at)}}
      and :agent || :model || :tool || :user = ''
    order by started_at desc limit :sample
  )
  union all
  select 'agent', agent_name, duration_ms
  from {{_agent_runs if :agent :model :tool :user}}
  where :kind in ('', 'agent') and duration_ms is not null and trace_id in chosen
    and (:agent = '' or agent_name = :agent)
  union all
  select * from (
    select 'model', model, duration_ms
    from {{_model_calls}}
    where :kind in ('', 'model') and model is not null and duration_ms is not null
      and {{in_period(called_at)}} and {{in_filters()}}
      and (:agent || :model || :tool || :user = '' or +trace_id in chosen)
    order by called_at desc limit :sample
  )
  union all
  select * from (
    select 'trace', name, duration_ms
    from {{_trace_stats}}
    where :kind in ('', 'trace') and duration_ms is not null and {{in_period(started_at)}}
      and (:agent || :model || :tool || :user = '' or +trace_id in chosen)
    order by started_at desc limit :sample
  )
),
ranked as (
  select *, cume_dist() over (partition by kind, name order by duration_ms) as share from timed
)
select
  kind, name,
  count(*) as samples,
  min(duration_ms) filter (where share >= 0.5) as p50_ms,
  min(duration_ms) filter (where share >= 0.9) as p90_ms,
  min(duration_ms) filter (where share >= 0.95) as p95_ms,
  min(duration_ms) filter (where share >= 0.99) as p99_ms,
  max(duration_ms) as max_ms
from ranked
group by kind, name
order by kind, p95_ms desc, name
limit :limit
