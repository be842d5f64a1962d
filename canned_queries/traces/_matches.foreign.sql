-- title: Traces and observations whose input or output matches q
-- defaults: {limit: 50}

select started_at, trace_id, observation_id from (
  select
    {{instant(start_time)}} as started_at, trace_id, id as observation_id,
    coalesce(input_json, '') || ' ' || coalesce(output_json, '') as text
  from observations
  union all
  select
    {{instant(timestamp)}}, id, null, coalesce(input_json, '') || ' ' || coalesce(output_json, '')
  from traces
)
where {{in_period(started_at)}} and {{found_in_filters(trace_id)}} and {{mentions(text)}}
order by started_at desc
limit iif(:limit < 0, -1, max(:limit, 500))
