select list.name, list.wr
from pragma_table_list as list
join main.sqlite_master as master on master.name = list.name and master.type = 'table'
where list.schema = 'main' and list.type = 'table'
order by master.rowid
