-- What is said in the JSON $1, without thinking, tool calls or tool results. Providers nest a
-- message's words differently, but keep them under `text` or `content`, or in a list of strings.
(
  select group_concat(said, char(10, 10))
  from (
    select distinct
      case
        when part.type = 'text' then iif(
          part.path = '$' and typeof(part.key) != 'text'
            or part.path like '%.content' and typeof(part.key) = 'integer'
            or part.path like '%.parts' and typeof(part.key) = 'integer',
          part.atom, null
        )
        when part.type != 'object' then null
        when part.value ->> '$.thought' is 1 then null
        when part.value ->> '$.type' like '%reasoning%' then null
        when part.value ->> '$.type' like '%thinking%' then null
        when part.value ->> '$.type' like '%tool%' then null
        when json_type(part.value, '$.text') = 'text' then part.value ->> '$.text'
        when json_type(part.value, '$.content') = 'text' then part.value ->> '$.content'
        when json_type(part.value, '$.completion') = 'text' then part.value ->> '$.completion'
      end as said
    from json_tree($1) as part
    where part.fullkey not like '%tool%' and part.fullkey not like '%function%'
      and part.fullkey not like '%reasoning%' and part.fullkey not like '%thinking%'
      and part.fullkey not like '%summary%' and part.fullkey not like '%.instructions%'
      and part.fullkey not like '%.input%' and part.fullkey not like '%.arguments%'
      and part.fullkey not like '%].response%' and part.fullkey not like '%].result%'
      and part.fullkey not like '%.content[%].content%'
  )
  where said != ''
)
