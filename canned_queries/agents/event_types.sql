-- title: Hook events by type
-- description: >-
--   How many events of each type each app has sent. The period is measured in whole quarters of
--   an hour.
-- chart: {x: events, x_type: quantitative, y: hook_event_type, y_type: nominal, color: source_app}

select hook_event_type, source_app, sum(events) as events
from {{_event_counts}}
group by 1, 2
order by events desc, 1, 2
