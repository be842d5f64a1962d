-- title: Regression report
-- description: >-
--   Every metric of one regression run, or of the latest, with those that had too little data.
--   Metrics on the scale 1 to 5 are model-judged.
-- chart: {x: effect_size, x_type: quantitative, y: metric, y_type: nominal, color: direction}

select
  metric, direction, baseline_mean, current_mean, scale, effect_size, adjusted_p_value,
  baseline_items, current_items, judge_model, prompt_version, scope, run_id
from {{_regression_findings}}
where run_id = coalesce(nullif(:run_id, ''), (
  select id from evaluation_runs
  where evaluator_type = 'regression' and status = 'completed'
  order by created_at desc limit 1
))
order by adjusted_p_value nulls last, metric
