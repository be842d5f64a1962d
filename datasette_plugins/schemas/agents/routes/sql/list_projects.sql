select {project_dir} as project, count(distinct session_id) as session_count
from events
where project > ''
group by project
order by session_count desc, project
