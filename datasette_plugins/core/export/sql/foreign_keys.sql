-- Those of one column.
select "from", "table", "to"
from pragma_foreign_key_list(?, 'main')
group by id
having count(*) = 1
