-- title: Cohorts, with whether they still make decisions
-- defaults: {decision_cohorts: 5}

select cohort.*,
  case
    when status = 'completed' then 'completed'
    when not is_archived and (
      select count(*) from cohorts as newer where newer.cohort_number > cohort.cohort_number
    ) < :decision_cohorts then 'decisioning'
    else 'tracking_only'
  end as decision_status
from {{_cohorts}} as cohort
