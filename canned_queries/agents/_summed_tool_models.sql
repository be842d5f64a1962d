select * from ({{summed(tool_model_sums)}}) where by_day and tool_name = :tool
