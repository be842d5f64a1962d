-- Other rows still know it by the id that it had in the export.
insert or ignore into staging._tracebook_missing
select :place, coalesce(
  (select old from staging._tracebook_moved where place = :place and new = theirs.{column}),
  theirs.{column}
)
from {staged} as theirs
where "$number" = :number
