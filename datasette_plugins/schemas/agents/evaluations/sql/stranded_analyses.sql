select id
from session_analyses
where status in ('pending', 'running') and not exists (
  select 1 from evaluation_runs as run
  where run.status in ('pending', 'running') and run.evaluator_type = 'session_analysis'
)
