-- Take some stale sessions, find the root of each, and clear what was derived from them.
create temp table if not exists chosen (session_id text primary key, root_session_id text);
delete from chosen;

with recursive line (session_id, ancestor_id, depth) as (
  select * from (select session_id, session_id, 0 from _tracebook_stale_sessions limit :limit)
  union all
  select line.session_id, parent_session_id, depth + 1
  from line join sessions on sessions.session_id = line.ancestor_id
  where parent_session_id is not null and depth < 32  -- A damaged log may hold a loop.
)
insert into chosen
select session_id, ancestor_id from (select *, max(depth) from line group by session_id);

delete from session_totals where session_id in (select session_id from chosen);
delete from usage_rollup where session_id in (select session_id from chosen);
delete from responses
where session_id in (select session_id from chosen) and precedence is null;
