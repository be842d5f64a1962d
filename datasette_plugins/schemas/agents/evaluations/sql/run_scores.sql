-- The hook server stores a failed judge call as 0, which is not on the judges' scale.
select count(*), avg(numeric_score)
from evaluation_results
where run_id = :run_id
  and (numeric_score >= 1 or item_type not in ('assistant_message', 'thinking_block'))
