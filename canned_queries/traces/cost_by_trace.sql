-- title: Costliest traces
-- description: The traces that cost most, with each model call counted once.
-- defaults: {limit: 50}
-- chart: {x: cost_usd, x_type: quantitative, y: trace_id, y_type: nominal}

select * from {{_trace_list}}
order by cost_usd desc, trace_id
limit :limit
