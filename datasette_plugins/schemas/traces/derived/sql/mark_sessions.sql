insert or ignore into _tracebook_stale_sessions select id from sessions where max_chapter >= 0;
