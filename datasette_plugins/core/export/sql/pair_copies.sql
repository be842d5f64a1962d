update {staged} as target
set "$match" = (
  select rowid from staging._tracebook_copies where {same_key} and nth = +theirs."$nth"
)
from (
  select "$number", {key}, row_number() over (partition by {key} order by "$number") as "$nth"
  from {staged}
) as theirs
where theirs."$number" = target."$number"
