select *, null as tool_name from ({{summed(usage_sums)}}) where :tool = ''
union all
select * from {{_summed_tool_usage if :tool}}
union all
-- What another program has written since the last job. Its prompts have not been measured.
select by_day, 0, {{summed_columns()}},
  duration_ms is not null, duration_ms, null, null, null, null, null, null, null, null, null, null
from {{_counted}} as call
cross join (select false as by_day union all select true)
where exists (select 1 from _tracebook_unsummarised)
  and request_id in (
    select request_id from _tracebook_unsummarised as new
    where not exists (select 1 from request_summaries where request_id = new.request_id)
  )
  and is_call and {{in_period(called_at)}} and {{call_in_filters()}}
