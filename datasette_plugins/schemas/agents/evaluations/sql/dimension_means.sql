select dimension.key, avg(dimension.value)
from evaluation_results, json_each(scores_json) as dimension
where run_id = :run_id
group by dimension.key
