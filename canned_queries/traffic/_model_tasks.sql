select task_id from task_labels
where kind = 'model' and name = :model and day not in _tracebook_stale_days
union all
select task_id from _tracebook_stale_flows where +model = :model
