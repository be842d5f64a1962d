-- title: Traces
-- description: Every trace that started in the period, with the figures of all its spans.

select * from {{_trace_list}}
