select timestamp, turn_number, id from turns where session_id = ? order by turn_number
