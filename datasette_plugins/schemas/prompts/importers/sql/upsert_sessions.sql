with given (id, title, started, ended, status, turns, model, provider, notes) as (values {rows})
insert into sessions (
  id, title, start_time, end_time, status, total_turns, primary_model, primary_provider, metadata,
  duration_seconds, created_at
)
select *, unixepoch(ended) - unixepoch(started), started from given where true
on conflict (id) do update set
  -- A session with no date takes that of its first call to have one.
  start_time = iif(unixepoch(start_time) = 0, excluded.start_time, start_time),
  end_time = iif(
    julianday(end_time) > julianday(excluded.end_time),
    end_time, coalesce(excluded.end_time, end_time)
  ),
  duration_seconds = iif(unixepoch(start_time) = 0, excluded.duration_seconds, coalesce(
    max(unixepoch(excluded.end_time) - unixepoch(start_time), coalesce(duration_seconds, 0)),
    duration_seconds
  )),
  status = excluded.status,
  total_turns = max(coalesce(total_turns, 0), excluded.total_turns),
  primary_model = coalesce(primary_model, excluded.primary_model),
  primary_provider = coalesce(primary_provider, excluded.primary_provider),
  -- A capture's notes outlast a second recording of its calls.
  metadata = iif(excluded.metadata ->> 'source' = 'recording', metadata, excluded.metadata)
