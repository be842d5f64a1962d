-- The sessions that may hold a call of the session :id, or the event of one: its subagents, its
-- forks, and those that share a request with any of them. Each comes with its parent.
-- Unless :after is 0, only the requests of events past that rowid are followed.
with recursive related (id) as (
  select :id
  union
  select parent_session_id from related cross join sessions on session_id = id
  where parent_session_id is not null
  union
  select forked_from_id from related cross join sessions on session_id = id
  where forked_from_id is not null
  union
  select session_id from related cross join sessions on parent_session_id = id
  union
  select session_id from related cross join sessions on forked_from_id = id
  -- A relay may give many calls one request id, so the prompt's size must be the same too.
  union
  select event.session_id
  from related
  cross join responses as response on response.session_id = iif(:after, null, id)
  cross join telemetry_events as event on event.kind = 'call' and item_id = request_id
  where (event.input_tokens, event.cache_read_tokens)
    = (response.input_tokens, response.cache_read_tokens)
  union
  select response.session_id
  from related
  cross join telemetry_events as event
    on event.session_id = id and event.rowid > :after and event.kind = 'call'
  cross join responses as response on request_id = item_id
  where (event.input_tokens, event.cache_read_tokens)
    = (response.input_tokens, response.cache_read_tokens)
)
select
  id, (select parent_session_id from sessions where session_id = id),
  exists (select 1 from telemetry_events where session_id = id)
from related
