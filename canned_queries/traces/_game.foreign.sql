-- For a file that has none of the game's columns.
select id, null as chapter, null as mortal_name, null as match_name from traces
