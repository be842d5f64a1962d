-- title: Tools
-- description: What the tool filter of the pages can be set to.

select tool_name as tool from tool_sums where tool_name is not null
union
select tool_name from _tracebook_stale_days
cross join tool_totals on first_at > day and first_at < day || '~'
where tool_name is not null
