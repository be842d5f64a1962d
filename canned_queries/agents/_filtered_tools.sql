-- Rows that add up to the tool calls of the period, in the sessions that are within the filters.
with recounted as materialized {{_recounted_sessions}},
-- The days for which the sums will not do. These are read from `tool_totals`.
unsummed (day) as materialized (
  select day from _tracebook_stale_days
  union
  select first_day from tool_sums
  where :since || :until != '' and not ({{whole_days()}})
    and last_day || '~' >= coalesce(period_start(:since, :tz), '')
    and first_day < coalesce(period_end(:until, :tz), '~')
  union
  select substr(first_at, 1, 10) from tool_totals
  where session_id in (select * from recounted union select * from {{_session_family}})
    and +first_at is not null
)
select source_app, tool_name, successes, failures, refusals, timed_calls, total_duration_ms
from (
  select * from tool_sums where :project || :agent || :person || :model = ''
  union all
  select * from {{_session_tool_sums if :project :agent :person :model}}
)
where :session_id = '' and {{whole_days()}} and first_day not in unsummed
union all
select source_app, tool_name, successes, failures, refusals, timed_calls, total_duration_ms
from (
  select tool_totals.*
  from (select day from unsummed union select null)
  cross join tool_totals on first_at > day and first_at < day || '~' or first_at is day
  where {{in_period(first_at)}} and session_id not in recounted
  union all
  select * from {{_recounted_tool_totals}}
)
where (:session_id = '' or session_id in {{_session_family}})
  and (:project || :agent || :person || :model = '' or {{session_in_filters(session_id)}})
