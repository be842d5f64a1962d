-- Is a failed tool call within the period, and the optional tool, session and filters?
{{in_period(called_at)}}
and (:tool_name = '' or tool_name = :tool_name) and (:tool = '' or tool_name = :tool)
and (:session_id = '' or session_id = :session_id)
and (:project || :agent || :person || :model = '' or {{session_in_filters(session_id)}})
