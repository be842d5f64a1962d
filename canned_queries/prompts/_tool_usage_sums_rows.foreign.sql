select {{summed_columns()}}, tool_name
from {{_counted}} as call
cross join {{_asked_tools}} on asking_id = response_id
where is_call
