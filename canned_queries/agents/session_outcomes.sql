-- title: Model-judged outcomes
-- description: How analysed sessions ended in a judge's opinion, with its mean score from 1 to 5.
-- chart: {x: sessions, x_type: quantitative, y: outcome, y_type: nominal}

select
  outcome, count(*) as sessions, 1.0 * count(*) / sum(count(*)) over () as session_rate,
  avg(quality_score) as mean_quality_score
from {{_analysed_sessions}}
where outcome is not null and {{in_period(ended_at)}}
  and (:source_app = '' or source_app = :source_app)
  and {{session_in_filters(session_id)}}
group by outcome
order by sessions desc, outcome
