select session_id, tool_name, count(*), sum(outcome = 'failure')
from {{_tool_calls}}
where {in_scope} and tool_name is not null
group by 1, 2
order by 3 desc, 2
