insert or ignore into _tracebook_stale_traces select trace_id from trace_stats order by rowid;
