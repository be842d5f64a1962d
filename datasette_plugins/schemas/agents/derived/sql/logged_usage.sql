-- What the session :id, with its subagents if asked, had used by :until.
with recursive family (session_id) as (
  select :id
  union
  select child.session_id
  from family join sessions as child on child.parent_session_id = family.session_id
  where :subagents
)
select
  sum(input_tokens), sum(cache_write_tokens), sum(cache_read_tokens), sum(output_tokens),
  iif(count(cost_usd) = count(*), sum(cost_usd), null)
from family cross join responses using (session_id)
where coalesce(called_at, '') <= :until and has_failed is null
