select * from {{_tool_calls}}
where outcome = 'failure'
  and {{in_period(called_at)}}
  and (:tool_name = '' or tool_name = :tool_name)
  and (:session_id = '' or session_id = :session_id)
