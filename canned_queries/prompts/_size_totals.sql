select * from {{_filtered_totals}} where timed_calls is not null
