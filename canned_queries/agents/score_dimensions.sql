-- title: Model-judged scores by dimension
-- description: >-
--   The mean model-judged score, from 1 to 5, for helpfulness, accuracy, depth and the rest. The
--   two that start with input_ grade the request, not the reply.
-- chart: {mark: circle, x: mean_score, x_type: quantitative, y: dimension, y_type: nominal,
--   color: judge_model}

select
  evaluator, dimension, avg(score) as mean_score, count(*) as items,
  avg(score <= 2) as poor_rate, judge_model, prompt_version
from {{_judged_scores}}
where {{in_period(item_at)}}
  and (:source_app = '' or source_app = :source_app)
  and (:model = '' or model = :model)
group by evaluator, dimension, judge_model, prompt_version
order by evaluator, dimension, judge_model, prompt_version
