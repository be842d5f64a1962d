select *, null as tool_name from ({{summed(usage_sums)}}) where :tool = ''
union all
select * from {{_summed_tool_usage if :tool}}
