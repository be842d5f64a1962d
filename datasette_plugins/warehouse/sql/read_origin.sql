-- One row, with a version of 0 for a database that has never been pushed.
select
  max(version), argMax(place, version), argMax(person, version), toUnixTimestamp64Micro(now64(6))
from tracebook_origins
where origin = {origin:UInt64}
