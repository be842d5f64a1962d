-- A gap goes with the session's last calls. A session with none gets a row for it alone.
delete from usage_rollup where session_id = :id and calls = 0;

insert into usage_rollup (
  called_at, session_id, root_session_id, agent, project_dir, calls, unpriced_calls,
  incomplete_calls, person
)
select stated_at, session_id, root_session_id, agent, project_dir, 0, 0, 0,
  (select person from sessions where session_id = :id)
from stated_totals join session_totals using (session_id)
where session_id = :id and :tokens > 0
  and not exists (select 1 from usage_rollup where session_id = :id);

update usage_rollup
set unlogged_tokens = nullif(:tokens, 0), unlogged_cost_usd = iif(:tokens > 0, :cost_usd, null)
where rowid = (
  select rowid from usage_rollup where session_id = :id
  order by called_at desc, cost_usd desc, provider, model limit 1
);
