with recursive family (session_id) as (
  select value from json_each(:sessions)
  union
  select sessions.session_id from family join sessions on parent_session_id = family.session_id
)
select json_group_array(session_id) from family
