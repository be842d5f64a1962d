-- From the day before, whose last task may run on. Calls with no date keep their recording's task.
select flow_id, host, called_at, task_id
from flow_figures
where called_at >= coalesce(date(?1, '-1 day'), ?1) and called_at != '1970-01-01T00:00:00.000Z'
  and imported and +task_source = 'inferred'
order by called_at, timestamp_mono, flow_id
