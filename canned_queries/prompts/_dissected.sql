-- `_prompted`, for queries that mean nothing without components: a v1 file is not offered them.
select * from {{_prompted}}
where exists (select 1 from prompt_components)
