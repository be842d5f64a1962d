-- Has the row's `labels` the optional :agent, :model and :tool?
(:agent = '' or instr(labels, char(31) || 'agent:' || :agent || char(31)))
and (:model = '' or instr(labels, char(31) || 'model:' || :model || char(31)))
and (:tool = '' or instr(labels, char(31) || 'tool:' || :tool || char(31)))
