-- title: API cost by cohort
-- description: What each cohort's decisions cost, at the prices frozen in its lineup.
-- chart: {x: cohort_number, y: cost_usd}

select cohort_number, count(*) as calls,
  sum(input_tokens) as input_tokens, sum(output_tokens) as output_tokens,
  sum(cost_usd) as cost_usd, sum(cost_usd is null) as unpriced_calls, cohort_id
from {{_calls}}
left join {{_agents}} on agent_id = session_id
where {{in_period(called_at)}}
group by cohort_id
order by cohort_number
