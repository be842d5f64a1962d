select distinct user_id from trace_stats where user_id is not null
