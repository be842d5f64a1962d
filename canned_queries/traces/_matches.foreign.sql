-- With no index, q is looked for as it is typed.
select * from (
  select
    {{instant(start_time)}} as started_at, trace_id, id as observation_id, type, name,
    input_json, output_json
  from observations
  union all
  select {{instant(timestamp)}}, id, null, 'TRACE', name, input_json, output_json from traces
)
where trim(:q, '"* ') != ''
  and (instr(lower(input_json), lower(trim(:q, '"* ')))
    or instr(lower(output_json), lower(trim(:q, '"* '))))
  and {{in_period(started_at)}}
order by started_at desc
limit :limit
