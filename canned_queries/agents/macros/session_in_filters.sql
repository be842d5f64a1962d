-- Is the session or subagent $1 part of a session that is within the filters, at any time?
(:project || :agent || :person || :model || :tool = '' or exists (
  select 1 from {{_filtered_members if :project :agent :person :model :tool}} where member_id = $1
))
