select * from {{_tool_usage}}
where (:session_id = '' or session_id in {{_session_family}})
  and (:project || :agent || :person || :model = '' or {{session_in_filters(session_id)}})
