-- title: Usage by person
-- description: >-
--   Calls, tokens and cost for each person, the costliest first. People are known from the agents'
--   telemetry; calls in sessions that sent none have no person.
-- chart: {x: cost_usd, x_type: quantitative, y: person, y_type: nominal}

select person,
  {{usage_totals(used)}},
  {{shortfalls(used)}}
from {{_filtered_totals}} as used
group by person
order by cost_usd desc, calls desc, person
