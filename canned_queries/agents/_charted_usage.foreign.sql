select * from {{_filtered_usage}}
