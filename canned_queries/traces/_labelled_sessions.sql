select session_id from session_labels where {{has_labels()}}
