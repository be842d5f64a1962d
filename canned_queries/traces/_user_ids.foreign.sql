select distinct user_id from traces where user_id is not null
