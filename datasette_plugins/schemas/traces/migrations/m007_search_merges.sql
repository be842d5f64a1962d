-- The search index merges its segments less often, which makes a large import cheaper.
insert into _tracebook_search (_tracebook_search, rank)
values ('automerge', 32), ('crisismerge', 64);
