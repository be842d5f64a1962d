-- Only `flow_figures` has the counts of tool calls.
select *, nullif(called_at, '1970-01-01T00:00:00.000Z') as known_at from flow_figures
