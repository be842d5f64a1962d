-- Runs, with their figures counted from their results. The hook server stores a failed judge call
-- as 0, which is below the judges' scale.
select
  *,
  (select count(*) from evaluation_results where run_id = run.id and numeric_score >= lowest)
    as counted_scores,
  (select count(*) from evaluation_results where run_id = run.id and numeric_score < lowest)
    as counted_failures,
  (
    select avg(numeric_score) from evaluation_results
    where run_id = run.id and numeric_score >= lowest
  ) as counted_mean
from (
  select
    *,
    evaluator_type != 'tool_success' as lowest,
    coalesce(scope_session_id, scope_source_app, 'all') as scope,
    case
      when evaluator_type = 'tool_success' then '0 to 1'
      when evaluator_type in ('transcript_quality', 'reasoning_quality') then '1 to 5'
    end as scale
  from evaluation_runs
) as run
