select * from ({{summed(tool_sums)}})
where not by_day and (:tool = '' or tool_name = :tool)
