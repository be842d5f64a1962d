-- The text comparison only narrows the search: it allows a day for any offset from UTC.
select date(timestamp) as day, count(distinct session_id) as session_count
from messages
where timestamp >= date(:first_day, '-1 day') and day >= :first_day
group by day
order by day
