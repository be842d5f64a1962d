{id} in (
  with recursive family (id) as (
    select {id} from {table} where {roots}
    union
    select child.{id} from {table} as child join family on child.{parent} = family.id
  )
  select id from family
)
