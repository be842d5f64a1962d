-- Is the trace $1 within the filters? :session_id names its session or, if it has none, itself.
{{trace_in_filters($1)}}
and (:session_id in ('', $1) or $1 in (select id from traces where session_id = :session_id))
