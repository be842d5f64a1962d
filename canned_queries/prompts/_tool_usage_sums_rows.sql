select {{summed_columns()}},
  {{summed_sizes()}}, tool_name
from {{_summaries}} as call
cross join {{_asked_tools}} on asking_id = response_id
