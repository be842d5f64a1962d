-- `_prompted`, where it is stored and so costs no more than the counts do.
select * from {{_prompted}} where exists (select 1 from request_summaries)
