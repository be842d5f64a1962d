select * from {{_trace_stats}} where {{trace_in_filters(trace_id)}}
