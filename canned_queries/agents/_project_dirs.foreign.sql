select distinct project_dir from {{_sessions}}
