insert into _tracebook_derived_with select * from _tracebook_traffic where name = 'pruned_at';
drop table _tracebook_traffic;
