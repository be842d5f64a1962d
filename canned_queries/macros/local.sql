-- The instant $1 on the wall clock of the optional time zone :tz.
iif(:tz = '', substr($1, 1, 19), local_time($1, :tz))
