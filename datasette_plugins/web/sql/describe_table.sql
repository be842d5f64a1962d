insert or ignore into metadata_resources (database_name, resource_name, key, value)
values (?, ?, 'description', ?)
