-- title: Five-hour blocks
-- description: >-
--   Usage in the windows that subscriptions are limited by, newest first. Each agent has its own:
--   a block opens on the hour of its first call after the last one has closed. Times are on the
--   clock of tz.
-- chart: {x: starts_at, x_type: temporal, y: cost_usd, color: agent}

with recursive
  hours as materialized (
    select agent, unixepoch(substr(called_at, 1, 13) || ':00') as hour,
      {{in_scope()}} as is_wanted,
      {{usage_totals(used)}},
      sum(incomplete_calls) as incomplete_calls,
      {{unlogged()}}
    from {{_usage}} as used
    -- Calls of other projects open blocks too.
    where called_at is not null
    group by substr(called_at, 1, 13), agent, is_wanted
  ),
  -- For each hour: if a block opened then, when would the next one open?
  successors as materialized (
    select agent, hour,
      lead(hour, cast(within as integer)) over (partition by agent order by hour) as next_hour
    from (
      select agent, hour,
        count(*) over (
          partition by agent order by hour range between current row and 4 * 3600 following
        ) as within
      from (select distinct agent, hour from hours)
    )
  ),
  openings (agent, hour) as (
    select agent, min(hour) from hours group by agent
    union all
    select openings.agent, next_hour
    from openings join successors
      on successors.hour = openings.hour and successors.agent is openings.agent
    where next_hour is not null
  ),
  blocks as (
    select
      strftime('%Y-%m-%dT%H:%M:%fZ', openings.hour, 'unixepoch') as opens,
      strftime('%Y-%m-%dT%H:%M:%fZ', openings.hour + 5 * 3600, 'unixepoch') as closes,
      hours.*
    from openings
    cross join json_each('[0, 1, 2, 3, 4]') as later
    cross join hours
      on hours.hour = openings.hour + later.value * 3600 and hours.agent is openings.agent
  )
select
  {{local(opens)}} as starts_at, {{local(closes)}} as ends_at, agent,
  julianday('now') between julianday(opens) and julianday(closes) as is_open,
  {{usage_totals(blocks)}},
  sum(incomplete_calls) as incomplete_calls,
  {{unlogged()}}
from blocks
where is_wanted and {{in_period(opens)}}
group by opens, agent
order by opens desc, agent
