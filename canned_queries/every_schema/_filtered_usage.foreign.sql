select * from (
  select *, null as tool_name from {{_usage_sums_rows}} where :tool = ''
  union all
  select * from {{_tool_usage_sums_rows if :tool}} where tool_name = :tool
)
where {{in_period(called_at)}} and {{in_filters()}}
