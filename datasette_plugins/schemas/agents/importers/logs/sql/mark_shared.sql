-- The other log may be gone, and its copy the fuller one, so these rows are merged and not replaced.
update _tracebook_outdated set is_shared = 1
where (table_name, key) in (select table_name, key from _tracebook_log_keys);
