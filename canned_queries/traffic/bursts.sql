-- title: Bursts
-- description: >-
--   Tasks that called one address many times within a minute, as a loop or a storm of retries
--   does. It looks at the latest flows of the period, as many as "examine" says.
-- defaults: {at_least: 5, examine: 20000, limit: 100}
-- chart: {x: calls_in_a_minute, x_type: quantitative, y: task_id, y_type: nominal}

with examined as materialized (
  select task_id, host, path, called_at, round(julianday(called_at) * 86400000) as at_ms
  from {{_flows}}
  where {{in_indexed_period(called_at)}} and known_at is not null
  order by called_at desc
  limit :examine
),
counted as (
  select *, count(*) over (
    partition by task_id, host, path order by at_ms range between current row and 60000 following
  ) as calls
  from examined
)
select task_id, host, path, max(calls) as calls_in_a_minute, called_at as started_at
from counted
group by task_id, host, path
having calls_in_a_minute >= :at_least
order by calls_in_a_minute desc, started_at desc
limit :limit
