-- title: Slowest traces
-- description: The traces that took longest, from their first span's start to their last one's end.
-- defaults: {limit: 50}
-- chart: {x: duration_ms, x_type: quantitative, y: trace_id, y_type: nominal}

select * from {{_trace_list}}
where duration_ms is not null
order by duration_ms desc, trace_id
limit :limit
