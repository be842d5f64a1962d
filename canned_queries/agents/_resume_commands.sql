select session_id, resume_command from sessions
