-- Does the row have the optional :agent and :project_dir, or contain the optional parts of them?
(:agent = '' or agent = :agent)
and (:project_dir = '' or project_dir = :project_dir)
and (:agent_contains = '' or instr(lower(agent), lower(:agent_contains)))
and (:project_contains = '' or instr(lower(project_dir), lower(:project_contains)))
