-- Rows that add up to the `_tool_calls` of the period. A settled session that lies wholly inside
-- it comes from `tool_totals`; the others are counted call by call.
with
  recounted as materialized (
    select session_id from _tracebook_unsettled
    union
    select session_id from tool_totals
    where period_start(:since, :tz) between first_at and last_at
      or period_end(:until, :tz) between first_at and last_at
  ),
  recent as materialized (
    select * from {{_tool_calls}}
    where session_id in recounted
  )
select
  session_id, source_app, tool_name, successes, failures, refusals, timed_calls, total_duration_ms
from tool_totals
where {{in_period(first_at)}} and session_id not in recounted
union all
select
  session_id, source_app, tool_name,
  {{tool_sums(recent)}}
from recent
where {{in_period(called_at)}}
group by 1, 2, 3
