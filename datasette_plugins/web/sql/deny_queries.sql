select database_name as parent, name as child, 0 as allow, 'it reads a hidden table' as reason
from queries
where source = :tracebook_source
  and (database_name, name) in (select value ->> 0, value ->> 1 from json_each(:tracebook_queries))
