-- title: Not understood
-- description: >-
--   What imports met and could not use, such as a new type of line with usage in it. Totals may be
--   short by these. No rows means that everything was understood.

select kind, name, sum(count) as count
from _tracebook_unread
group by kind, name
order by 3 desc, kind, name
