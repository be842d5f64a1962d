-- title: Portfolio value over time
-- description: >-
--   Each family's mean portfolio value and return. The range is 10M, 1H, 1D, 1W, 1M, 3M or ALL,
--   counted back from the newest snapshot. A curve can jump where a cohort joins or ends: agents
--   says how many are in each point, and cohort_id follows one cohort.
-- chart: {x: snapshot_at, x_type: temporal, y: return_percent, mark: line, color: display_name}

with recursive
ranges (name, step, back) as (values
  ('10M', 600, '-10 minutes'), ('1H', 600, '-1 hour'), ('1D', 600, '-1 day'),
  ('1W', 3600, '-7 days'), ('1M', 21600, '-1 month'), ('3M', 86400, '-3 months'),
  ('ALL', 604800, '-10 years')
),
scope as materialized (
  select agent_id, family_id, family_slug, display_name, color, cohort_number, initial_balance,
    (
      select unixepoch(min(snapshot_timestamp), 'start of day') from portfolio_snapshots
      where agent_id = agent.agent_id
    ) as first,
    unixepoch(newest.snapshot_timestamp) as last
  from {{_scope}} as agent
  join {{_newest_snapshots}} as newest using (agent_id)
),
period as materialized (
  select step, last as until, max(first, unixepoch(last, 'unixepoch', back)) as since
  from (select min(first) as first, max(last) as last from scope),
    (select * from ranges order by name = :range desc, name = '1M' desc limit 1)
),
days (day) as (
  select date(since, 'unixepoch') from period
  union all
  select date(day, '+1 day') from days, period where day < date(until, 'unixepoch')
),
starts (start) as (
  select since / step * step from period
  union all
  select start + step from starts, period where start + step <= until
),
buckets as materialized (
  select start, start + step as finish,
    datetime(max(start, since), 'unixepoch') as opens,
    datetime(start + step, 'unixepoch') as closes,
    -- Text order is time order only if no snapshot is spelled with a T.
    not exists (
      select 1 from days cross join portfolio_snapshots
      where snapshot_timestamp > day || 'T' and snapshot_timestamp < day || 'U'
    ) as in_text_order
  from starts, period
),
-- One index look-up for each agent and bucket, however many snapshots there are.
points as materialized (
  select start, family_id, initial_balance,
    iif(
      in_text_order,
      (
        select total_value from portfolio_snapshots
        where agent_id = scope.agent_id
          and snapshot_timestamp >= opens and snapshot_timestamp < closes
        order by snapshot_timestamp desc limit 1
      ),
      (
        select total_value from portfolio_snapshots
        where agent_id = scope.agent_id
          and snapshot_timestamp >= date(opens) and snapshot_timestamp < date(closes) || 'U'
          and datetime(snapshot_timestamp) >= opens and datetime(snapshot_timestamp) < closes
        order by julianday(snapshot_timestamp) desc limit 1
      )
    ) as total_value
  from scope cross join buckets
  where finish > first and start <= last
)
select {{instant(datetime(start, 'unixepoch'))}} as snapshot_at,
  display_name, total_value, return_percent, agents, family_slug, color
from (
  select start, family_id, avg(total_value) as total_value, count(*) as agents,
    100 * (sum(total_value) / sum(initial_balance) - 1) as return_percent
  from points where total_value is not null
  group by start, family_id
)
join (
  select max(cohort_number), family_id, family_slug, display_name, color from scope
  group by family_id
) using (family_id)
-- Newest first, so that a cap on rows cuts off the old end.
order by start desc, family_slug desc
