-- Cohorts that hold nothing and are not in the middle of a decision. One that has never traded
-- goes on for as long as it may still decide.
select id from cohorts as cohort
where status = 'active' and not is_archived
  and exists (select 1 from decisions where cohort_id = cohort.id)
  and not exists (
    select 1 from agents join positions on agent_id = agents.id
    where cohort_id = cohort.id and +positions.status = 'open'
  )
  and not exists (
    select 1 from decisions
    where cohort_id = cohort.id and error_message = '__IN_PROGRESS__'
      and (julianday(:now) - julianday(decision_timestamp)) * 86400 <= :claim_seconds
  )
  and (
    exists (select 1 from agents join trades on agent_id = agents.id where cohort_id = cohort.id)
    or (select count(*) from cohorts where cohort_number > cohort.cohort_number) >= :decision_cohorts
  )
