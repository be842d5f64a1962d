-- The chosen session, and its subagents at any depth.
with recursive family (session_id) as (
  select session_id from {{_chosen_session}}
  union
  select child.session_id
  from family join sessions as child on child.parent_session_id = family.session_id
)
select session_id from family
