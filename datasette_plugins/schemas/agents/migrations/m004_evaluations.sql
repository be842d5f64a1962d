-- What a run found and cost. These stay NULL in a run that the hook server itself writes.
alter table evaluation_runs add column scored_items integer;
alter table evaluation_runs add column failed_items integer;
alter table evaluation_runs add column mean_score real;
alter table evaluation_runs add column judge_calls integer;
alter table evaluation_runs add column input_tokens integer;
alter table evaluation_runs add column output_tokens integer;
alter table evaluation_runs add column cost_usd real;
alter table evaluation_runs add column unpriced_calls integer;

-- The run tells which sessions or agent a baseline is of.
alter table evaluation_baselines add column run_id integer
references evaluation_runs (id) on delete cascade;

-- A row of evaluation_results must have a score, and a failed call has none.
create table if not exists evaluation_failures (
  id integer primary key autoincrement,
  run_id integer not null references evaluation_runs (id) on delete cascade,
  session_id text,
  source_app text,
  item_type text not null,
  item_id text not null,
  error_message text,
  created_at integer not null
);
create index if not exists idx_eval_failures_run on evaluation_failures (run_id);

-- The server process in whose queue a pending run is waiting.
create table if not exists _tracebook_queued_runs (
  run_id integer primary key,
  process_id integer not null
);

-- An adopted file has no foreign key on its results, and the hook server enforces none.
create trigger if not exists evaluation_runs_delete_dependants after delete on evaluation_runs
begin
  delete from evaluation_results where run_id = old.id;
  delete from evaluation_failures where run_id = old.id;
  delete from evaluation_baselines where run_id = old.id;
  delete from _tracebook_queued_runs where run_id = old.id;
end;
