select
  (select id from {table} order by rowid limit 1),
  id,
  rowid,
  (
    select max(cast(time_updated as real)) from {table}
    where rowid > last.rowid - {recent}
  )
from {table} as last
order by rowid desc limit 1
