-- The stored rows that may have a staged copy. With an index on the first column of the key, a
-- small export is merged into a large table without reading all of it.

drop table if exists staging._tracebook_copies;
create table staging._tracebook_copies ({ids}, {keys}, nth);

insert into staging._tracebook_copies
select {identity}, {key}, row_number() over (partition by {key} order by {identity})
from {table}
where {first} is null or {first} in (select {first} from {staged});

create index staging._tracebook_copies_by_key on _tracebook_copies ({keys}, nth);
