-- The overview's rule: the database that counts a call has a priced copy, then the one with most
-- tokens, then the first name.
insert into tracebook_duplicates (origin, utc_day, copy_id, version, is_duplicate)
select origin, utc_day, copy_id, versions, origin != counted_by
from (
  select
    origin, utc_day, copy_id, is_cover,
    sum(toUInt128(version)) over copies as versions,
    first_value(origin) over copies as counted_by
  from tracebook_keys final
  where call_key global in ($shared_keys)
  window copies as (
    partition by call_key
    order by is_removed, is_cover desc, is_priced desc, tokens desc, source, origin
    rows between unbounded preceding and unbounded following
  )
)
where not is_cover
