select *
from evaluation_runs
where evaluator_type = coalesce(:evaluator_type, evaluator_type)
  and status = coalesce(:status, status)
order by created_at desc, id desc
limit :limit
