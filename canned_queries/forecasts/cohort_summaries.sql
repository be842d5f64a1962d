-- title: Cohorts at a glance
-- description: >-
--   Every cohort, newest first. Only the newest five, or as many as decision_cohorts says, make
--   decisions; older ones are tracked until their positions have settled.

select
  id, cohort_number, started_at, status, methodology_version,
  is_archived, archived_at, archive_reason,
  (select count(*) from agents where cohort_id = cohort.id) as num_agents,
  (
    select count(distinct market_id) from agents join trades on agent_id = agents.id
    where cohort_id = cohort.id
  ) as total_markets_traded,
  decision_status = 'decisioning' as decision_eligible,
  decision_status,
  iif(is_archived, 'archived', 'current') as scoring_status
from {{_cohort_states}} as cohort
order by cohort_number desc
