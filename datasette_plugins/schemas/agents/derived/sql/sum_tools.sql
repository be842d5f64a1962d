delete from tool_sums where first_day = :day;

insert into tool_sums
select
  :day, substr(last_at, 1, 10), source_app, tool_name,
  sum(successes), sum(failures), sum(refusals), sum(timed_calls), sum(total_duration_ms)
from tool_totals
where first_at >= :day and first_at < :day || '~'
group by 2, 3, 4;

delete from session_tool_sums where first_day = :day;

insert into session_tool_sums
select
  :day, substr(tool.last_at, 1, 10), source_app, tool_name,
  sum(successes), sum(failures), sum(refusals), sum(timed_calls), sum(total_duration_ms),
  root.model, root.agent, root.project_dir, root.person
from tool_totals as tool
cross join session_totals using (session_id)
cross join session_sums as root on root.session_id = root_session_id
where tool.first_at >= :day and tool.first_at < :day || '~'
group by 2, 3, 4, 10, 11, 12, 13;

delete from _tracebook_stale_days where day = :day;
