-- `_filtered_usage`, from the smaller sums unless a project or person is asked for.
select *, null as tool_name from ({{summed(model_sums)}})
where by_day and :tool || :project || :person || :project_dir || :project_contains = ''
union all
select * from {{_summed_tool_models if :tool}}
where :project || :person || :project_dir || :project_contains = ''
union all
select * from {{_filtered_usage if :project :person :project_dir :project_contains}}
