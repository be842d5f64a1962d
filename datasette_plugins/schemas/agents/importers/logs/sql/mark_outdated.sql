-- :new is the log that is read in place of :old. They are the same unless it has moved.
insert or replace into _tracebook_outdated (table_name, key, path, has_source, is_due)
select table_name, key, :new, :has_source, :is_due from _tracebook_log_keys where path = :old;

delete from _tracebook_log_rows where path = :old;
delete from _tracebook_logs where path = :old;
