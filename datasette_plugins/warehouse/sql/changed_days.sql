-- Each database and day whose usage the batch can change, and whether it shares a call there.
select origin, utc_day, max(is_shared)
from (
  select origin, utc_day, false as is_shared from tracebook_incoming where batch = {batch:UInt64}
  union all
  select origin, utc_day, true from tracebook_keys where call_key global in ($shared_keys)
)
group by origin, utc_day
