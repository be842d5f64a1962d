-- title: Dropped events
-- description: Events that were not kept, by reason and type.

select reason, event_type, priority, count(*) as events, count(distinct flow_id) as flows
from (select *, {{instant(timestamp)}} as dropped_at from drop_log)
where {{in_period(dropped_at)}}
group by reason, event_type, priority
order by events desc, reason, event_type
