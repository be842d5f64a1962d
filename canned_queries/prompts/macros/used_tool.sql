-- Did the session $1 ask for the optional :tool?
(:tool = '' or +$1 in {{_tool_sessions if :tool}})
