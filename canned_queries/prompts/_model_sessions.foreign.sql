select session_id from {{_stored}} where model = :model
