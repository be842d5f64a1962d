select * from {{_usage_sums_rows}}
where {{in_period(called_at)}} and {{in_filters()}}
