-- Rows whose session is gone get one.
insert into sessions (id, title, start_time)
select session_id, 'Recovered session', coalesce(min(timestamp), '1970-01-01T00:00:00.000Z')
from (
  select coalesce(session_id, '') as session_id, timestamp from conversation_turns
  union all
  select coalesce(session_id, ''), timestamp from request_responses
)
where not exists (select 1 from sessions where id = session_id)
group by session_id;

update sessions set primary_model = model where primary_model is null and model is not null;

insert into turns (id, session_id, turn_number, timestamp, created_at, metadata)
select
  old.id, session.id,
  row_number() over (partition by session.id order by old.order_index, old.rowid)
    + coalesce((select max(turn_number) from turns where session_id = session.id), -1),
  coalesce(old.timestamp, session.start_time, '1970-01-01T00:00:00.000Z'),
  coalesce(old.timestamp, session.start_time),
  redacted(json_object(
    'legacy_type', cast(old.type as text),
    'legacy_content', cast(old.content as text),
    'legacy_metadata', iif(json_valid(old.metadata), json(old.metadata), cast(old.metadata as text))
  ))
from conversation_turns as old
join sessions as session on session.id = coalesce(old.session_id, '')
where not exists (select 1 from turns where id = old.id);

-- A request needs a turn.
insert into turns (id, session_id, turn_number, timestamp, created_at)
select id || ':0', id, 0, coalesce(start_time, '1970-01-01T00:00:00.000Z'), start_time
from sessions
where id in (select coalesce(session_id, '') from request_responses)
  and not exists (select 1 from turns where session_id = sessions.id);

create index if not exists request_responses_by_session
  on request_responses (coalesce(session_id, ''));
