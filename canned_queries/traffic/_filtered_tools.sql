select * from ({{summed(tool_sums)}})
where not by_day and {{in_filters()}} and (:tool = '' or tool_name = :tool)
