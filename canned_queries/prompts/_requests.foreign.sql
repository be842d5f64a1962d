select * from {{_measured}} where is_call
