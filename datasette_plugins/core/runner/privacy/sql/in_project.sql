-- Either slash separates folders. After a drive letter, case does not matter.
select number as entry
from (
  select number, rtrim(replace(name, '\', '/'), '/') || '/' as top,
    replace({folder}, '\', '/') || '/' as folder
  from _tracebook_forgotten where kind = 'project'
)
where iif(top glob '?:/*', instr(lower(folder), lower(top)), instr(folder, top)) = 1
