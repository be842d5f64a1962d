-- A file of hook events alone has no sessions to filter.
select null as member_id where false
