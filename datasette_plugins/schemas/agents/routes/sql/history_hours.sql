select quarter_ms / 3600000 % 24 as hour, sum(events) as event_count
from {{_event_counts}}
group by hour
order by hour
