-- The parameters of `search_scope`, joined.
:project || :agent || :person || :model || :project_dir || :project_contains || :agent_contains
