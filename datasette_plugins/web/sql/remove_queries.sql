delete from queries where database_name = ? and source = ?
