select id, status, progress_current, progress_total
from evaluation_runs
where id > :after
  or status in ('pending', 'running')
  or id in (select value from json_each(:unfinished))
order by id
