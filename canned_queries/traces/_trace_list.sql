select * from {{trace_list}}
where (:name = '' or name = :name) and (:user_id = '' or user_id = :user_id)
