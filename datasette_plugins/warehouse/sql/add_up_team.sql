select
  arrayJoin(if(
    rollup = 'day', ['person_day', 'project_day'], ['team', 'person_quarter', 'project_quarter']
  )) as kind,
  utc_day, 0 as origin, lines.quarter as start,
  if(startsWith(kind, 'person'), lines.person, '') as person,
  if(startsWith(kind, 'project'), lines.project, '') as project,
  if(kind = 'team', lines.agent, '') as agent,
  if(kind = 'team', lines.model, '') as model,
  -- Once for each row, even one that has no lines left.
  if(number <= 1, version, 0) as versions,
  lines.calls as calls, lines.unpriced_calls as unpriced_calls, lines.failed_calls as failed_calls,
  lines.incomplete_calls as incomplete_calls, lines.duplicate_calls as duplicate_calls,
  lines.input_tokens as input_tokens, lines.cache_write_tokens as cache_write_tokens,
  lines.cache_read_tokens as cache_read_tokens, lines.output_tokens as output_tokens,
  lines.cost_usd as cost_usd,
  lines.unlogged_tokens as unlogged_tokens, lines.unlogged_cost_usd as unlogged_cost_usd
from (
  select * except (origin) from tracebook_usage final
  where rollup in ('day', 'quarter') and utc_day in {days:Array(Int32)}
)
left array join lines, arrayEnumerate(lines.quarter) as number
