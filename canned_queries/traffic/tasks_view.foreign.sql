-- Any blob sorts after any text, so this is one id or all of them, and uses the index either way.
with picked as (
  select distinct task_id from flows where task_id >= :id and task_id <= iif(:id = '', x'ff', :id)
)
{{picked_tasks(picked)}}
order by id, source
