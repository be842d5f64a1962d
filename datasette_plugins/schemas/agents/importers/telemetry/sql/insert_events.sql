insert into telemetry_events ({columns}) values {rows}
-- A file's copy of an event knows no token, and so may have no person.
on conflict (event_key) do update set
  person = coalesce(person, excluded.person),
  project_dir = coalesce(project_dir, excluded.project_dir)
where (person is null and excluded.person is not null)
  or (project_dir is null and excluded.project_dir is not null)
