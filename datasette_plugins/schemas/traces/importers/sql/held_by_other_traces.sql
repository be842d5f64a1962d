-- ? is a list of [span id, trace id].
select o.id, o.trace_id
from json_each(?) as sent
cross join observations as o on o.id = sent.value ->> 0
where o.trace_id not in (sent.value ->> 1, o.id)
