-- Traces that began before the window and have no finished root, the latest to be active first.
select trace_id
from trace_stats
where started_at < :start
  and started_at >= strftime('%Y-%m-%dT%H:%M:%fZ', :start, '-2 days')
  and observations > 0
  and not exists (
    select 1 from observations
    where trace_id = trace_stats.trace_id and (+parent_observation_id is null or is_root)
      and end_time is not null
  )
order by julianday(started_at) + coalesce(duration_ms, 0) / 864e5 desc
limit 20
