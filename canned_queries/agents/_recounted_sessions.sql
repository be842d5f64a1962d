-- The sessions for which `tool_totals` will not do: it is out of date, or the period cuts it.
select session_id from _tracebook_unsettled
union
select session_id from tool_totals
where :since || :until != '' and (
  period_start(:since, :tz) between first_at and last_at
  or period_end(:until, :tz) between first_at and last_at
)
