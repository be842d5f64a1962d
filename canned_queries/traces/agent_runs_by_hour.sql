-- title: Agent runs by hour of the day
-- description: When one agent, or all of them, run; in UTC unless tz names a time zone.
-- chart: {x: hour, y: runs}

select
  cast(substr({{local(quarter)}}, 12, 2) as integer) as hour,
  sum(runs) as runs,
  sum(failed_runs) as failed_runs
from (
  select quarter, sum(runs) as runs, sum(failed_runs) as failed_runs
  from {{_agent_activity}}
  where runs and {{in_period(quarter)}} and (:agent_name = '' or agent_name = :agent_name)
  group by quarter
)
group by 1
order by 1
