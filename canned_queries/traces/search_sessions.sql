-- title: Search, by session
-- description: >-
--   The results of search, grouped by session, or by trace where there is none: three of each, model
--   calls first, or all of them if session_id is given. matches counts a group's results.
-- defaults: {limit: 60}

with
  grouped as (
    select
      hit.*, coalesce(t.session_id, hit.trace_id) as group_id, count(*) over session as matches,
      max(found_id is not null) over session as is_named, max(started_at) over session as latest_at,
      row_number() over (
        session order by found_id is null, o.type is not 'GENERATION', started_at, observation_id
      ) as nth
    from {{_search_hits}} as hit
    left join observations as o on o.id = observation_id
    left join traces as t on t.id = hit.trace_id
    window session as (partition by coalesce(t.session_id, hit.trace_id))
  ),
  shown as materialized (
    select * from grouped where nth <= 3 or :session_id != ''
    order by is_named desc, latest_at desc, group_id, nth limit :limit
  )
select
  group_id, coalesce(t.name, o.name) as title, t.session_id, latest_at, matches,
  iif(found_id is null, coalesce(o.name, lower(o.type), 'trace'), 'id') as kind,
  o.level = 'ERROR' as has_failed, started_at,
  search_snippet(cast(coalesce(found_id, {{found_text()}}) as blob), :q) as snippet,
  shown.trace_id, observation_id
from shown
left join observations as o on o.id = observation_id
left join traces as t on t.id = shown.trace_id
order by is_named desc, latest_at desc, group_id, nth
