-- Each session within the filters, with its usage, and its subagents', in the period and the model.
with chosen as not materialized (
  select * from session_sums
  where model = :model and {{session_filters()}} and {{used_tool(session_id)}}
)
select
  session_id, agent, project_dir, person, started_at, ended_at, calls,
  input_tokens, cache_write_tokens, cache_read_tokens, output_tokens, cost_usd, unpriced_calls,
  incomplete_calls, unlogged_tokens, unlogged_cost_usd
from chosen
where {{in_whole_period()}}
union all
-- With the types of the first part, SQLite can sort that one by an index and read fewer columns.
select
  session_id, agent, project_dir, person, started_at, ended_at, cast(calls as integer),
  cast(input_tokens as integer), cast(cache_write_tokens as integer),
  cast(cache_read_tokens as integer), cast(output_tokens as integer), cast(cost_usd as real),
  cast(unpriced_calls as integer), cast(incomplete_calls as integer),
  cast(unlogged_tokens as integer), cast(unlogged_cost_usd as real)
from (
  select
    cut.session_id, cut.agent, cut.project_dir, cut.person, started_at, ended_at,
    {{usage_totals(used)}},
    {{shortfalls(used)}}
  from chosen as cut
  cross join usage_rollup as used on root_session_id = cut.session_id
  where {{cut_by_period()}}
    and {{in_period(called_at)}} and (:model = '' or used.model = :model)
  group by cut.session_id
)
