-- title: Uniqueness checks

select 'notes.id' as check_name, id as key, count(*) as copies
from notes group by id having copies > 1;

select 'authors.name' as check_name, name as key, count(*) as copies
from authors group by name having copies > 1;
