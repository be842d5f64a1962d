-- title: Scores by day
-- description: The mean of each numeric and true-or-false score, day by day.
-- chart: {mark: line, x: day, x_type: temporal, y: mean, color: name}

select {{day(timestamp)}} as day, name, count(*) as scores, avg(value) as mean
from {{_scores}}
where value is not null
  and {{in_period(timestamp)}}
  and (:name = '' or name = :name)
group by 1, 2
order by 1, 2
