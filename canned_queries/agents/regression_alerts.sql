-- title: Regression alerts
-- description: >-
--   The metrics that a regression run found to have changed, the newest first. Those on the scale
--   1 to 5 are model-judged. The effect size is in standard deviations.
-- defaults: {limit: 50}

select
  {{from_ms(created_at)}} as found_at, metric, direction, baseline_mean, current_mean, scale,
  effect_size, adjusted_p_value, baseline_items, current_items, judge_model, prompt_version, scope,
  run_id
from {{_regression_findings}}
where direction in ('degraded', 'improved') and {{ms_in_period(created_at)}}
order by created_at desc, direction, abs(effect_size) desc
limit :limit
