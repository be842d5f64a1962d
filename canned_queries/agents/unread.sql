-- title: Not understood
-- description: >-
--   What imports met and could not use, such as a new type of line with usage in it, and stated
--   totals that a log's calls do not explain. Totals may be short by these. No rows means that
--   everything was understood.

select kind, name, sum(count) as count
from _tracebook_unread
group by kind, name
union all
select 'stated total', agent || ' sessions with unlogged usage (see usage_gaps)', count(*)
from usage_rollup
where unlogged_tokens is not null
group by agent
order by 3 desc, kind, name
