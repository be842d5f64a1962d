-- The series of stated totals that the chosen sessions are part of. A session that a member was
-- forked from is a member too, even if it has stated nothing.
with recursive
  affected (session_id) as (
    select session_id from chosen
    union
    select parent_session_id from affected join sessions using (session_id)
    union
    select fork.session_id
    from affected join sessions as fork on fork.forked_from_id = affected.session_id
  ),
  members (series, session_id, includes_subagents) as (
    select series, session_id, includes_subagents from stated_totals
    where series in (select series from affected cross join stated_totals using (session_id))
    union
    select series, forked_from_id, includes_subagents from members join sessions using (session_id)
    where series != session_id and forked_from_id is not null
  )
select
  members.series, members.session_id, coalesce(stated_at, ''), members.includes_subagents,
  forked_from_id is not null,
  coalesce((select min(called_at) from responses where session_id = members.session_id), stated_at)
    as first_call_at,
  last.provider, last.model, stated.session_id is not null,
  stated.input_tokens, stated.cache_write_tokens, stated.cache_read_tokens, stated.output_tokens,
  stated.cost_usd
from members
left join stated_totals as stated using (session_id, series)
left join sessions using (session_id)
left join responses as last on last.rowid = (
  select rowid from responses where session_id = members.session_id
  order by called_at desc, response_id limit 1
)
order by members.series, first_call_at, members.session_id
