-- Each session within the filters, with its usage in the period and the model.
select
  session_id, last_at, models, calls, failed_calls, prompt_tokens, output_tokens, cost_usd,
  unpriced_calls, incomplete_calls
from session_sums
where model = :model and {{in_whole_period()}} and {{used_tool(session_id)}}
  and session_id not in _tracebook_stale_sessions
union all
-- With the types of the first part, SQLite can sort that one by an index and read fewer columns.
select
  session_id, cast(last_at as text), cast(models as text), cast(calls as integer),
  cast(failed_calls as integer), cast(prompt_tokens as integer), cast(output_tokens as integer),
  cast(cost_usd as real), cast(unpriced_calls as integer), cast(incomplete_calls as integer)
from (
  select session_id,
    {{session_totals()}}
  from {{_prompted}} as call
  where session_id in (
      select session_id from session_sums where model = :model and {{cut_by_period()}}
      union all
      select session_id from _tracebook_stale_sessions
    )
    and {{in_period(called_at)}} and {{in_filters()}} and {{used_tool(session_id)}}
  group by session_id
)
