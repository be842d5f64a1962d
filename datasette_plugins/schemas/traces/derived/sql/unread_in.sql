select kind, name, sum(count)
from _tracebook_unread
where input in (select 'trace ' || value from json_each(?))
group by kind, name
