-- `_prompted`, only in a file that stores it: elsewhere the sizes are slow to work out.
select * from {{_prompted}} where exists (select 1 from request_summaries)
