-- Are all the calls of a row of `session_sums` within the period?
coalesce({{in_period(first_at)}} and {{in_period(last_at)}}, false)
