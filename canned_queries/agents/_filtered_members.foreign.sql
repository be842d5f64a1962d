with members as materialized (
  select session_id as member_id
  from (select *, null as person from {{_sessions}})
  where {{session_filters()}} and {{used_tool(root_session_id)}}
    and (:model = '' or root_session_id in (
      select root_session_id from {{_usage}} where model = :model
    ))
)
select * from members
