-- SQLite. The first row that is later than row ?1.
select rowid, time_ms from temp.pushed_calls
where rowid > ?1 and time_ms > (select time_ms from temp.pushed_calls where rowid = ?1)
order by rowid limit 1
