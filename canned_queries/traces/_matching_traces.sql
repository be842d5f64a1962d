select trace_id as matching_id from trace_stats
where (:user = '' or user_id = :user) and {{has_labels()}}
