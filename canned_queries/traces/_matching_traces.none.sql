select null as matching_id where false
