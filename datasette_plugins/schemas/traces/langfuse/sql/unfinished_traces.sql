-- Traces that began before the window, were still active in it, and have no finished root.
select trace_id
from trace_stats
where started_at < :start
  and started_at >= strftime('%Y-%m-%dT%H:%M:%fZ', :start, '-2 days')
  and julianday(started_at) + duration_ms / 864e5 >= julianday(:start)
  and observations > 0
  and not exists (
    select 1 from observations
    where trace_id = trace_stats.trace_id and +parent_observation_id is null
      and end_time is not null
  )
order by started_at desc
limit 20
