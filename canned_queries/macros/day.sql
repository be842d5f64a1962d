-- The date of the instant $1 in the optional time zone :tz. No zone's day starts inside a quarter of
-- an hour, so asking for the quarter lets `local_time` answer from its cache.
substr(iif(:tz = '', $1, local_time(substr($1, 1, 14) || printf('%02d', substr($1, 15, 2) / 15 * 15), :tz)), 1, 10)
