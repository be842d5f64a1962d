-- A foreign file's totals lack `timed_calls` and the sizes, and so it gets the other variant.
select * from {{_filtered_totals}} where timed_calls is not null
