-- A rule for a table beats a rule for its database, so every table gets one too.
select parent, child, 0 as allow, 'tracebook databases are read-only' as reason
from (
  select database_name as parent, null as child from catalog_databases
  union all select database_name, table_name from catalog_tables
  union all select database_name, view_name from catalog_views
)
where parent in (select value from json_each(:tracebook_databases))
