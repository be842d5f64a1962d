-- A trigger cannot set itself off, so this one lists every generation at once.
before insert on _tracebook_forgotten_ids when new.place = '{place}' begin
  insert into _tracebook_forgotten_ids
  select new.place, id, new.entry from (
    with recursive family (id) as (
      select {id} from {table} where {parent} = new.id
      union
      select child.{id} from {table} as child join family on child.{parent} = family.id
    )
    select id from family
  )
  where true on conflict do nothing;
end
