-- Each folder is found from the one before, which reads one entry of the index for each.
with recursive folders (project_dir) as (
  select ''
  union all
  select (
    select min(project_dir) from session_sums indexed by session_sums_by_project
    where model = '' and project_dir > folders.project_dir
  )
  from folders where project_dir is not null
)
select project_dir from folders where project_dir != ''
union
select project_dir from usage_sums where minutes = 1440
