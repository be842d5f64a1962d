insert or ignore into _tracebook_stale_days
select substr(called_at, 1, 10) from usage_totals
union select substr(called_at, 1, 10) from tool_totals
union select substr(called_at, 1, 10) from usage_sums
union select substr(called_at, 1, 10) from tool_usage_sums
union select substr(called_at, 1, 10) from tool_sums
union select day from task_labels
union select substr(timestamp, 1, 10) from metrics where metric_name = 'flows.calls';

delete from task_totals;
delete from flow_figures;
insert into flow_figures select * from _tracebook_flow_figures;
