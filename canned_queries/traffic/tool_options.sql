-- title: Tools
-- description: What the tool filter of the pages can be set to.

select distinct tool_name as tool from {{_filtered_tools}} where tool_name is not null
