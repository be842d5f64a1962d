-- Is the trace $1 within the filters?
(:agent || :model || :tool || :user = '' or exists (
  select 1 from {{_matching_traces if :agent :model :tool :user}} where matching_id = $1
))
