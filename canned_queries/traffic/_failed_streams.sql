select flow_id from events where event_type = 'error'
