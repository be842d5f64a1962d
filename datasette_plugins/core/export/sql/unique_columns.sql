-- The columns of a table's first unique index, of those that cover all rows and no expression.
select name
from pragma_index_info((
  select min(list.name)
  from pragma_index_list(?, 'main') as list
  where list."unique" and not list.partial and list.origin != 'pk'
    and not exists (select 1 from pragma_index_info(list.name, 'main') where name is null)
), 'main')
