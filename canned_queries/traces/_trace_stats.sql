select * from trace_stats
