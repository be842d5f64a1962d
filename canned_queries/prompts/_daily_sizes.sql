select called_at, system_tokens, tool_tokens, history_tokens, new_tokens
from ({{summed(total_sums)}})
where by_day and :model || :tool = ''
union all
select called_at, system_tokens, tool_tokens, history_tokens, new_tokens
from {{_filtered_usage if :model :tool}}
