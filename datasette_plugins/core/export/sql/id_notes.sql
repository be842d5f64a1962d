-- A place is a `table.column` that other rows refer to. Old ids are text, as they are in a column
-- that can refer to one of several tables.

create table staging._tracebook_moved (place text, old text, new, primary key (place, old));
create table staging._tracebook_missing (place text, old text, primary key (place, old));
