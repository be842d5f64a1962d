-- Evaluator and creation time identify a run among those of other machines, so two runs made in
-- the same millisecond are given different times.
with recursive candidate (at) as (
  select :now
  union all
  select at + 1 from candidate
  where exists (select 1 from evaluation_runs where created_at = at)
)
insert into evaluation_runs (
  evaluator_type, scope_type, scope_session_id, scope_source_app, options_json,
  status, progress_current, progress_total, created_at
)
select :evaluator, :scope_type, :sessions, :source_app, :options, 'pending', 0, 0, max(at)
from candidate
returning id
