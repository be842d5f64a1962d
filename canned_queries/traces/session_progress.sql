-- title: How far sessions get
-- description: >-
--   The sessions that reached each chapter and that stopped there. Where no session has a chapter,
--   each trace of a session is a step.
-- defaults: {limit: 30}
-- chart: {x: step, y: sessions_reached}

with recursive played as materialized (
  select chapter, traces, count(*) as sessions
  from {{_sessions}}
  where traces > 0 and {{in_period(started_at)}} and {{session_in_filters()}}
  group by 1, 2
),
stops as materialized (
  select 'chapter' as unit, chapter as step, sessions from played where chapter is not null
  union all
  select 'trace', traces, sessions from played where (select count(chapter) from played) = 0
),
steps (unit, step, last) as (
  select unit, min(min(step), 1), max(step) from stops group by unit
  union all
  select unit, step + 1, last from steps where step < last
  limit :limit
)
select
  unit, step, sessions_reached,
  (select coalesce(sum(sessions), 0) from stops where step = counted.step) as sessions_stopped,
  1.0 * sessions_reached / (select sum(sessions) from stops) as reach_rate
from (
  select unit, step, (select sum(sessions) from stops where step >= steps.step) as sessions_reached
  from steps
) as counted
order by step
