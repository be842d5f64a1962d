-- title: Model-judged scores by day
-- description: >-
--   The mean model-judged score, from 1 to 5, of the replies of each day. A reply counts once,
--   however many runs saw it, and different judges and prompts are kept apart.
-- chart: {mark: line, x: day, x_type: temporal, y: mean_score, color: series}

select
  {{day(item_at)}} as day, evaluator, avg(score) as mean_score, count(*) as items,
  judge_model, prompt_version,
  printf('%s (%s, %s)', evaluator, judge_model, prompt_version) as series
from {{_judged_items}}
where {{in_period(item_at)}}
  and (:evaluator = '' or evaluator = :evaluator)
  and (:source_app = '' or source_app = :source_app)
  and {{session_in_filters(session_id)}}
group by 1, evaluator, judge_model, prompt_version
order by 1, evaluator, judge_model, prompt_version
