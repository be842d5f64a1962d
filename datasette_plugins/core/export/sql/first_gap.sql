-- A free id, for a table that already holds the greatest integer.
with taken as (select {column} as id from {table} union select {column} from {staged})
select min(id) + 1
from (select 0 as id union select id from taken where id > 0)
where id + 1 not in (select id from taken where id is not null)
