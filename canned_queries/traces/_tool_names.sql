-- Each name is found from the one before, which reads one entry of the index for each.
with recursive tools (kind, name) as (
  values ('TOOL', ''), ('TOOL_CALL', '')
  union all
  select kind, (
    select min(name) from observations indexed by idx_observations_tools
    where type in ('TOOL', 'TOOL_CALL') and type = kind and name > tools.name
  )
  from tools where name is not null
)
select name from tools
