-- The ends of the period, its stale days and, if it is all time, a null for what has no date.
select by_day, start, stop from {{_period_parts}}
where minutes = 0 and substr(start, 1, 10) not in _tracebook_stale_days
union
select by_day, start, stop
from (select false as by_day union all select true)
cross join (
  select
    max(day, coalesce(period_start(:since, :tz), '')) as start,
    min(day || '~', coalesce(period_end(:until, :tz), '~')) as stop
  from _tracebook_stale_days
  where start < stop
  union all
  select null, null where :since || :until = ''
)
