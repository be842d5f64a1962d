-- The date of the instant $1 in the optional time zone :tz.
substr(iif(:tz = '', $1, local_time($1, :tz)), 1, 10)
