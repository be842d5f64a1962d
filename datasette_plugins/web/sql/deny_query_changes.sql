select database_name as parent, name as child, 0 as allow, 'a built-in query' as reason
from queries
where source = :tracebook_source
