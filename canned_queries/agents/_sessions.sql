select * from session_totals
