select null as flow_id where false
