-- title: Events of a flow
-- description: The stream of the flow with this id, or of the latest, in order.

select sequence, event_type, priority, event_data
from events
where flow_id = {{_chosen_flow}}
order by sequence
