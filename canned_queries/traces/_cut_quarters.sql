-- The quarters of an hour in which :since and :until fall. A rollup cannot say how much of one is
-- inside the period, so these are read row by row.
select distinct quarter, strftime('%Y-%m-%dT%H:%M:%fZ', quarter, '+15 minutes') as next_quarter
from (
  select substr(at, 1, 14) || printf('%02d', substr(at, 15, 2) / 15 * 15) || ':00.000Z' as quarter
  from (select period_start(:since, :tz) as at union select period_end(:until, :tz))
  where at is not null
)
