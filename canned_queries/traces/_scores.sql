-- A table export repeats scores without their ids; the same score from elsewhere replaces those.
select *
from scores
where source is not 'TABLE_EXPORT'
  or not exists (
    select 1 from scores as original
    where original.trace_id = scores.trace_id and original.name = scores.name
      and original.source is not 'TABLE_EXPORT'
  )
