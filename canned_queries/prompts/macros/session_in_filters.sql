-- Did the session $1 use the optional :model and :tool, at any time?
(:model = '' or +$1 in {{_model_sessions if :model}}) and {{used_tool($1)}}
