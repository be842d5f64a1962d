select
  coalesce(cast(old.id as text), 'row-' || old.rowid) as id, old.timestamp, url, method,
  status_code, response_time_ms, request_headers, request_body, response_headers, response_body,
  (select cast(model as text) from sessions where id = old.session_id) as model
from request_responses as old
where coalesce(session_id, '') = ?
order by julianday(old.timestamp), old.rowid
