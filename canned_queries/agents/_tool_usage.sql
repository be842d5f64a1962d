-- Rows that add up to the `_tool_calls` of the period.
select * from tool_totals
where {{in_period(first_at)}}
  and session_id not in {{_recounted_sessions}}
union all
select * from {{_recounted_tool_totals}}
