select id, null as status_message from observations
