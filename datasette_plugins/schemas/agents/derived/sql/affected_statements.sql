-- The stated totals of the chosen sessions and their parents, and the others in their series.
with recursive line (session_id) as (
  select session_id from chosen
  union
  select parent_session_id from line join sessions using (session_id)
)
select
  series, stated.session_id, stated_at, includes_subagents, forked_from_id is not null,
  coalesce((select min(called_at) from responses where session_id = stated.session_id), stated_at)
    as first_call_at,
  last.provider, last.model,
  stated.input_tokens, stated.cache_write_tokens, stated.cache_read_tokens, stated.output_tokens,
  stated.cost_usd
from stated_totals as stated
left join sessions using (session_id)
left join responses as last on last.rowid = (
  select rowid from responses where session_id = stated.session_id
  order by called_at desc, response_id limit 1
)
where series in (select series from line cross join stated_totals using (session_id))
order by series, first_call_at, stated.session_id
