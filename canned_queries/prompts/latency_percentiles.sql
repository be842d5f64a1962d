-- title: Latency by model
-- description: >-
--   Percentiles, by nearest rank, of the time that successful calls took. Calls whose recording
--   has no timings are left out.
-- chart: {x: p50_ms, x_type: quantitative, y: model, y_type: nominal}

with timed as materialized (
  select model, duration_ms
  from {{_requests}}
  where ok and duration_ms is not null and {{in_period(called_at)}}
),
models as (
  -- Sorted once; each percentile is then read from the list.
  select model, count(*) as calls, json_group_array(duration_ms) as sorted
  from (select * from timed order by model, duration_ms limit -1)
  group by model
)
select model, calls,
  sorted ->> ((calls * 50 + 99) / 100 - 1) as p50_ms,
  sorted ->> ((calls * 90 + 99) / 100 - 1) as p90_ms,
  sorted ->> ((calls * 95 + 99) / 100 - 1) as p95_ms,
  sorted ->> ((calls * 99 + 99) / 100 - 1) as p99_ms,
  sorted ->> (calls - 1) as max_ms
from models
order by p50_ms desc, model
