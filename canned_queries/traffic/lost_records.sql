-- title: Lost records
-- description: Calls that the proxy relayed but could not record whole, by what is missing and why.

select event_type as missing, reason, count(*) as records, max(dropped_at) as last_at
from (select *, {{instant(timestamp)}} as dropped_at from drop_log)
where event_type in ('call', 'prompt', 'request_body', 'response_body', 'websocket')
  and {{in_period(dropped_at)}}
group by event_type, reason
order by records desc, event_type, reason
