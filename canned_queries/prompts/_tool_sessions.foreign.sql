select session_id from {{_stored}} where {{asked_for_tool()}}
