insert into evaluation_baselines (
  run_id, evaluator_type, metric_name, model_name, prompt_version, window_start, window_end,
  sample_count, mean_score, stddev_score, percentile_json, created_at
)
select id, :evaluator_type, :metric, :model_name, :prompt_version, :start, :end,
  :count, :mean, :deviation, :percentiles, created_at
from evaluation_runs
where id = :run_id
