-- SQLite. Does the list of what is forgotten cover a call that the database no longer has?
select
  exists (
    select 1 from _tracebook_forgotten
    where name = iif(kind = 'person', :person, :session_id)
  )
  or exists ($in_period)
  or exists ($in_project)
