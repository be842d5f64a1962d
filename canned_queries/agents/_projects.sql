-- Each folder's short name, which a repository's worktrees share.
select distinct value ->> 0 as project_dir, value ->> 1 as project, value ->> 2 as worktree
from json_each((select project_names(json_group_array(project_dir)) from {{_project_dirs}}))
