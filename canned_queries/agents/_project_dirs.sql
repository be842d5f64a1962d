select distinct project_dir from session_sums where model = ''
union
select project_dir from usage_sums where minutes = 1440
