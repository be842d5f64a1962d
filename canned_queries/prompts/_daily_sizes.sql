select * from {{_filtered_usage}} where timed_calls is not null
