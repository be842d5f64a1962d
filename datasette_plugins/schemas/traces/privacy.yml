# How rows are forgotten and redacted. core/runner/privacy/rules.py explains the keys.

forgets: [trace, session, period]

# An update from a Langfuse SDK may name no trace. It is stored as a trace of its own id.
original_keys: select $2 where $1.trace_id = $1.id

tables:
  # A period takes only its own traces of a session. `tidy` deletes a session that is left empty.
  sessions: {dated: false}
  observations:
    # A trace goes whole: its spans repeat each other's text and usage.
    takes: [{place: traces.id, id: $1.trace_id}, {place: copy of observations, id: $1.id}]
    weak_key: $1.id
    covered_by:
      - select entry from _tracebook_forgotten_ids where place = 'sessions.id' and id = $1.session_id

tidy:
  - >-
    delete from sessions
    where exists (
      select 1 from _tracebook_forgotten
      where julianday(created_at) >= julianday(since) and julianday(created_at) < julianday(until)
    ) and not exists (select 1 from traces where session_id = sessions.id)

read_again: [delete from _tracebook_langfuse_windows]
