-- Did the task $1 use the optional :model and :tool?
(:model = '' or +$1 in {{_model_tasks if :model}})
and (:tool = '' or +$1 in {{_tool_tasks if :tool}})
