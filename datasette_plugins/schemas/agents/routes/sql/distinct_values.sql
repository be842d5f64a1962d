-- Highest first. Steps from one value of the index to the next, where `distinct` reads all of it.
with recursive found (value) as (
  select max({column}) from events
  union all
  select (select max({column}) from events where {column} < value) from found
  where value is not null
)
select value from found where value is not null
