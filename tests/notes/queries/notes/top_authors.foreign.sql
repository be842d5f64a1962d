select author as name, count(*) as notes from notes group by 1 order by 2 desc, 1 limit :limit
