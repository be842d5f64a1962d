select run_id, created_at as timestamp, evaluator as evaluator_type, mean_score as avg_score
from {{_evaluation_runs}}
where status = 'completed' and scale = '1 to 5' and mean_score is not null
order by created_at
