with
  if(line.quarter < 0, null, toDate32(toDateTime64(line.quarter * 900, 0, 'UTC'), {tz:String})) as day,
  line.person as person, line.project as project, line.agent as agent, line.model as model
select
  grouping($keys) as left_out, $keys,
  sum(line.calls) as calls,
  sum(line.unpriced_calls) as unpriced_calls,
  sum(line.failed_calls) as failed_calls,
  sum(line.incomplete_calls) as incomplete_calls,
  sum(line.duplicate_calls) as duplicate_calls,
  sum(line.input_tokens) as input_tokens,
  sum(line.cache_write_tokens) as cache_write_tokens,
  sum(line.cache_read_tokens) as cache_read_tokens,
  sum(line.output_tokens) as output_tokens,
  if(
    coalesce(input_tokens, cache_write_tokens, cache_read_tokens, output_tokens) is null,
    null,
    ifNull(input_tokens, 0) + ifNull(cache_write_tokens, 0) + ifNull(cache_read_tokens, 0)
      + ifNull(output_tokens, 0)
  ) as total_tokens,
  round(sum(line.cost_usd), 10) as cost_usd,
  sum(line.unlogged_tokens) as unlogged_tokens,
  sum(line.unlogged_cost_usd) as unlogged_cost_usd,
  failed_calls / nullIf(calls, 0) as failure_rate
from (
  select * from tracebook_usage final
  where (
      (rollup = {whole_days:String} and utc_day >= {first_day:Int32} and utc_day < {end_day:Int32})
      or (rollup = {cut_days:String} and utc_day in {edges:Array(Int32)})
    )
    -- Rows that have no such line are dropped before their lines are unfolded.
    and ({person:String} = '' or has(lines.person, {person:String}))
    and ({project:String} = '' or has(lines.project, {project:String}))
)
array join lines as line
where line.quarter >= {first:Int32} and line.quarter < {end:Int32}
  and ({person:String} = '' or person = {person:String})
  and ({project:String} = '' or project = {project:String})
  and ({agent:String} = '' or agent = {agent:String})
  and ({model:String} = '' or model = {model:String})
group by grouping sets ($sets)
order by ifNull(cost_usd, 0) desc, calls desc, $keys
