-- Subagents take their root and their project from above, so they go stale with their parents.
with recursive family (session_id) as (
  select session_id from _tracebook_stale_sessions
  union
  select child.session_id
  from family join sessions as child on child.parent_session_id = family.session_id
)
insert or ignore into _tracebook_stale_sessions select session_id from family;
