-- Writing a key replaces its row, which gives it the highest rowid.
select rowid, key, cast(value as blob) as value from cursorDiskKV
where rowid >= :since and substr(key, 1, instr(key, ':')) in ('composerData:', 'bubbleId:')
  and value not null
order by rowid
