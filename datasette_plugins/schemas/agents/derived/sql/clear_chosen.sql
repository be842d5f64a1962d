-- Find the root of each chosen session, and clear what was derived from it.
update chosen set root_session_id = (
  with recursive line (session_id, depth) as (
    select chosen.session_id, 0
    union all
    select parent_session_id, depth + 1 from line join sessions using (session_id)
    where parent_session_id is not null and depth < 32  -- A damaged log may hold a loop.
  )
  select session_id from line order by depth desc limit 1
);

delete from session_totals where session_id in (select session_id from chosen);
delete from usage_rollup where session_id in (select session_id from chosen);
delete from responses where session_id in (select session_id from chosen) and precedence is null;
