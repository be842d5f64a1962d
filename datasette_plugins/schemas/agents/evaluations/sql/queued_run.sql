select options_json
from evaluation_runs
join _tracebook_queued_runs on run_id = id
where id = :run_id and evaluator_type = :evaluator and status = 'pending'
