-- title: Lowest model-judged replies
-- description: The replies that a judge scored lowest, from 1 to 5, with its reasons.
-- defaults: {limit: 50}

select
  score, evaluator, item_at as said_at, rationale,
  (
    select substr(iif(evaluator = 'reasoning_quality', thinking, content), 1, 200)
    from messages where id = message_id
  ) as excerpt,
  session_id, item_id, model, scores_json, judge_model, prompt_version, run_id
from {{_judged_items}}
where {{in_period(item_at)}}
  and (:evaluator = '' or evaluator = :evaluator)
  and (:session_id = '' or session_id = :session_id)
order by score, item_id, evaluator
limit :limit
