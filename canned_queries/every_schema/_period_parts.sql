select distinct value ->> 0 as by_day, value ->> 1 as minutes, value ->> 2 as start, value ->> 3 as stop
from json_each(period_parts(:since, :until, :tz))
