-- Calls from a worse source are kept only for the time before a better one starts, as in a session
-- that was resumed by a newer version. The sources date one call up to a few seconds apart.
drop table if exists temp.copilot_calls;
create temp table copilot_calls as
with roots as (
  select distinct coalesce(parent_session_id, session_id) as root
  from _tracebook_stale_sessions cross join sessions using (session_id)
  where agent = 'copilot-cli'
),
family as (
  select root, root as session_id from roots
  union all
  select root, session_id from roots cross join sessions on parent_session_id = root
)
select
  root, response_id, called_at,
  (response_id glob 'copilot:row:*') + 2 * (response_id glob 'copilot:line:*') as quality
from family cross join responses using (session_id)
where response_id glob 'copilot:*';

with starts as materialized (
  select root, quality, strftime('%Y-%m-%dT%H:%M:%fZ', min(called_at), '-5 seconds') as at
  from copilot_calls group by root, quality
)
delete from responses where response_id in (
  select response_id from copilot_calls as worse join starts using (root)
  where starts.quality > worse.quality and worse.called_at >= starts.at
);
