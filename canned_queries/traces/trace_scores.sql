-- title: Scores of one trace
-- description: The scores of a trace and of its observations. With no trace_id, of the latest trace.

select timestamp as scored_at, name, value, string_value, comment, source, observation_id
from {{_scores}}
where trace_id = {{_chosen_trace}}
order by name, timestamp
