-- Did the session $1, or one of its subagents, use the optional :tool?
(:tool = '' or $1 in (select session_id from {{_session_tools if :tool}} where tool_name = :tool))
