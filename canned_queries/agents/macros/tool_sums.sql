-- The figures of `tool_totals` over rows of the `_tool_calls` fragment that are called $1.
sum($1.outcome = 'success') as successes,
sum($1.outcome = 'failure') as failures,
sum($1.outcome = 'refused') as refusals,
count(*) filter (where $1.outcome != 'refused' and $1.duration_ms is not null) as timed_calls,
sum($1.duration_ms) filter (where $1.outcome != 'refused') as total_duration_ms
