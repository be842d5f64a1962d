-- The last parameter says whether the file that gives this row also gave a call that is new.
insert into sessions (
  id, title, start_time, end_time, status, total_turns, primary_model, primary_provider, metadata,
  duration_seconds, created_at
)
values (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, unixepoch(?4) - unixepoch(?3), ?3)
on conflict (id) do update set
  end_time = iif(julianday(end_time) > julianday(?4), end_time, coalesce(?4, end_time)),
  duration_seconds = coalesce(
    max(unixepoch(?4) - unixepoch(start_time), coalesce(duration_seconds, 0)), duration_seconds
  ),
  status = ?5,
  total_turns = max(coalesce(total_turns, 0), ?6),
  primary_model = coalesce(primary_model, ?7),
  primary_provider = coalesce(primary_provider, ?8),
  metadata = ?9
where ?10
  or (?6, coalesce(julianday(?4), 0)) > (total_turns, coalesce(julianday(end_time), 0))
