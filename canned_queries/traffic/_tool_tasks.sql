select task_id from task_labels
where kind = 'tool' and name = :tool and day not in _tracebook_stale_days
union all
select flow.task_id
from _tracebook_stale_flows as flow
cross join tool_invocations using (flow_id)
where +tool_name = :tool
