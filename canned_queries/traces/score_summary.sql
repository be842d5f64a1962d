-- title: Scores
-- description: >-
--   Each score's count and range. The mean of a true-or-false score is its share of true; a
--   categorical score has a row for each category.
-- defaults: {limit: 200}
-- chart: {x: scores, x_type: quantitative, y: name, y_type: nominal, color: category}

select
  name, data_type,
  iif(data_type = 'CATEGORICAL', string_value, null) as category,
  count(*) as scores,
  avg(value) as mean, min(value) as lowest, max(value) as highest,
  max(timestamp) as last_scored_at
from {{_scores}}
where {{in_period(timestamp)}}
  and (:name = '' or name = :name)
group by 1, 2, 3
order by name, scores desc, category
limit :limit
