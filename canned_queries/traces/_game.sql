select id, chapter, mortal_name, match_name from traces
