-- As `_filtered_usage`, in fewer rows: for totals that are not by day.
select * from {{_summed_usage}} where not by_day
