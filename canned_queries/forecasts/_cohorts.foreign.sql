-- A file from before archiving.
select
  id, cohort_number, started_at, status, methodology_version, initial_balance,
  0 as is_archived, null as archived_at, null as archive_reason
from cohorts
