-- Did the request's reply ask for the optional :tool?
(:tool = '' or exists (
  select 1 from {{_asked_tools if :tool}} where asking_id = response_id and tool_name = :tool
))
