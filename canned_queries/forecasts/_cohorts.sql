select
  id, cohort_number, started_at, status, methodology_version, initial_balance,
  is_archived, archived_at, archive_reason
from cohorts
