select * from ({{summed(tool_usage_sums)}}) where tool_name = :tool
