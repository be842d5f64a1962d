select task_id from flows where model = :model
