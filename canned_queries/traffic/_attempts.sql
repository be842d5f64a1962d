-- Flows, for a search by task and time. Here the time has an index, which narrows it to minutes.
select *, +task_id as sought_task, called_at as sought_at from flow_figures
