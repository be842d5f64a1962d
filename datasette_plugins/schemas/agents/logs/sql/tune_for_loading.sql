-- These last as long as the job's connection.
pragma temp_store = memory;
pragma cache_size = -48000;

-- Some builds zero every page that is freed, and merging the search index frees many.
pragma secure_delete = fast;

-- Every batch rewrites the same index pages; a checkpoint copies only the last of each.
pragma wal_autocheckpoint = 40000;
pragma journal_size_limit = 67108864;
