-- The batch's keys that several databases have sent.
select call_key from tracebook_keys
where call_key global in (
  select arrayJoin([call_key, covered_key]) from tracebook_incoming where batch = {batch:UInt64}
)
group by call_key
having min(origin) != max(origin)
