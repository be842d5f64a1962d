-- title: Search, by session
-- description: >-
--   The results of search, and matching titles, grouped under the sessions that started them: the
--   three best of each, or all of them if session_id is given. matches counts a session's results.
-- defaults: {limit: 60}

with
  hits as materialized (
    select
      -- People remember their own words best, so a prompt counts double.
      row_number() over (
        order by {{hit_priority()}}, rank * iif(kind = 'prompt', 2, 1), at desc, item_id
      ) as position,
      coalesce(root_session_id, session_id) as root_id, session_id, item_id, at, kind, tool_name,
      has_failed, text, title
    from {{_search_hits}} left join {{_sessions}} using (session_id)
  ),
  grouped as (
    select
      position, min(position) over session as best, count(*) over session as matches,
      row_number() over (session order by position) as nth
    from hits window session as (partition by root_id)
  ),
  shown as materialized (
    select * from grouped where nth <= 3 or :session_id != '' order by best, nth limit :limit
  )
select
  root_id as root_session_id, coalesce(root.title, hits.title) as title, agent, project,
  project_dir, coalesce(ended_at, at) as ended_at, resume_command, matches,
  kind, tool_name, has_failed, at, {{snippet(text)}} as snippet, hits.session_id, item_id
from shown
join hits using (position)
left join {{_sessions}} as root on root.session_id = root_id
left join {{_resume_commands}} as resumable on resumable.session_id = root_id
left join {{_projects}} using (project_dir)
order by best, nth
