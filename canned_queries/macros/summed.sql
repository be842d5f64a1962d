-- The rows of the table of sums $1 within the period and the filters, and those of its source for
-- what the table does not cover.
-- The period is there twice: the rows with `by_day` can be told apart by day in the zone :tz.
select by_day, $1.*
from {{_period_parts}} as part
cross join $1 on $1.minutes = part.minutes and called_at >= start and called_at < stop
where substr(called_at, 1, 10) not in _tracebook_stale_days and {{in_filters()}}
union all
select by_day, 0, single.*
from {{_unsummed_parts}}
cross join {{_$1_rows}} as single on called_at > start and called_at < stop or called_at is start
where {{in_filters()}}
