-- Has the row the optional :agent, :person and :project, which is a short name or a folder?
(:agent = '' or agent = :agent)
and (:person = '' or person = :person)
and (:project = '' or project_dir = :project
  or project_dir in (select project_dir from {{_projects if :project}} where project = :project))
