select turn_number, id from turns where session_id = ?
