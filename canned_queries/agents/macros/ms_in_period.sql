-- Are the epoch milliseconds $1 within the optional :since and :until? Can use an index on $1.
$1 >= coalesce(round((julianday(period_start(:since, :tz)) - 2440587.5) * 86400000), -1e18)
and $1 < coalesce(round((julianday(period_end(:until, :tz)) - 2440587.5) * 86400000), 1e18)
