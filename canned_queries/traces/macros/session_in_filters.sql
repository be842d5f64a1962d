-- Is the row of `_sessions` within the filters?
(:user = '' or user_id = :user)
and (:agent || :model || :tool = ''
  or +session_id in {{_labelled_sessions if :agent :model :tool}})
