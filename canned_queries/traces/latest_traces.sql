-- title: Latest traces
-- description: Traces, newest first.
-- defaults: {limit: 100}

select * from {{_trace_list}}
order by started_at desc
limit :limit
