-- Rows that add up to the calls within the period and the filters. None lies in two days of :tz.
select * from {{_summed_usage}} where by_day
