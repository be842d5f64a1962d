select id, status_message from observations
