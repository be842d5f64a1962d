select * from {{_tool_calls}}
where outcome = 'failure'
  and {{in_period(called_at)}}
  and (:tool_name = '' or tool_name = :tool_name)
  and (:tool = '' or tool_name = :tool)
  and (:project || :agent || :person || :model = '' or {{session_in_filters(session_id)}})
  and (:session_id = '' or session_id = :session_id)
