insert or ignore into metadata_databases (database_name, key, value)
values (?, 'description', ?)
