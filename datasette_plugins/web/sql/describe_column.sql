insert or ignore into metadata_columns (database_name, resource_name, column_name, key, value)
values (?, ?, ?, 'description', ?)
