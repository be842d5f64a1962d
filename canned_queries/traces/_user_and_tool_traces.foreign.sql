select id as trace_id from traces
where (:user = '' or user_id = :user)
  and (:tool = '' or id in (
    select trace_id from observations where type in ('TOOL', 'TOOL_CALL') and name = :tool
  ))
