with by_quarter as (
  with
    not is_removed and not ifNull(is_duplicate, false) as is_counted,
    not is_removed and copy.unlogged_tokens is null as is_call
  select
    origin, utc_day, if(time_ms < 0, -1, intDiv(time_ms, 900000)) as quarter,
    person, project, agent, model,
    sum(toUInt128(copy.version) + ifNull(mark.version, 0)) as versions,
    countIf(is_counted and is_call) as calls,
    countIf(is_counted and is_call and copy.cost_usd is null) as unpriced_calls,
    countIf(is_counted and has_failed) as failed_calls,
    countIf(is_counted and is_incomplete) as incomplete_calls,
    countIf(is_call and not is_counted) as duplicate_calls,
    sumIf(copy.input_tokens, is_counted) as input_tokens,
    sumIf(copy.cache_write_tokens, is_counted) as cache_write_tokens,
    sumIf(copy.cache_read_tokens, is_counted) as cache_read_tokens,
    sumIf(copy.output_tokens, is_counted) as output_tokens,
    sumIf(copy.cost_usd, is_counted) as cost_usd,
    sumIf(copy.unlogged_tokens, is_counted) as unlogged_tokens,
    sumIf(copy.unlogged_cost_usd, is_counted) as unlogged_cost_usd
  from (
    select * from tracebook_copies final
    where (origin, utc_day) in {days:Array(Tuple(UInt64, Int32))}
  ) as copy
  left join (
    select origin, copy_id, version, is_duplicate from tracebook_duplicates final
    where (origin, utc_day) in {days:Array(Tuple(UInt64, Int32))}
  ) as mark using (origin, copy_id)
  group by origin, utc_day, quarter, person, project, agent, model
)
select
  kind, utc_day, origin, if(kind = 'day', utc_day * 96, quarter) as start,
  person, project, agent, model, versions,
  calls, unpriced_calls, failed_calls, incomplete_calls, duplicate_calls,
  input_tokens, cache_write_tokens, cache_read_tokens, output_tokens, cost_usd,
  unlogged_tokens, unlogged_cost_usd
from by_quarter
array join ['day', 'quarter'] as kind
