-- May some of the calls of a row of `session_sums` be within the period, and others not?
:since || :until != ''
and (:since = '' or last_at >= period_start(:since, :tz))
and (:until = '' or coalesce(first_at, '') < period_end(:until, :tz))
and not {{in_whole_period()}}
