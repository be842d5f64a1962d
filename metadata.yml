databases: {}
