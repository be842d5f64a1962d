-- Rows from what a rewritten log held before have no source now, and so are never replaced.
delete from _tracebook_log_rows where path in (select path from new_pieces where is_first);

insert into _tracebook_log_rows select path, keys from new_pieces where keys is not null;

insert or replace into _tracebook_logs
select path, stem, :format, :version, cursor from new_pieces order by rowid;
