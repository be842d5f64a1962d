-- Has the flow the optional :model, and did it ask for the optional :tool?
{{in_filters()}}
and (:tool = '' or exists (select 1 from {{_tool_flows if :tool}} where tool_flow_id = flow_id))
