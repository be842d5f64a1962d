-- :matches has pairs of an event's rowid and that of its row in a transcript.
create temp table if not exists matched (
  row_number integer, kind text, copy_id text, person text, duration_ms integer, outcome text,
  primary key (kind, row_number)
);
delete from matched;

insert into matched
select
  value ->> 1, kind, coalesce(iif(kind = 'prompt', item_id, null), 'otel:' || event_key), person,
  duration_ms, outcome
from json_each(:matches) cross join telemetry_events as event on event.rowid = value ->> 0;

delete from responses where response_id in (select copy_id from matched where kind = 'call');
delete from tool_calls where tool_use_id in (select copy_id from matched where kind = 'tool');
delete from messages
where uuid in (select copy_id from matched where kind in ('prompt', 'error')) and precedence = -100;

update tool_calls set outcome = matched.outcome, duration_ms = matched.duration_ms
from matched
where kind = 'tool' and id = row_number and tool_calls.outcome = 'no_result';

-- A subagent that sent no events of its own has its parent's person.
with recursive inherited (session_id, person) as (
  select session_id, person from sessions
  where session_id in (select value from json_each(:sessions)) and person is not null
  union
  select child.session_id, inherited.person
  from inherited cross join sessions as child on child.parent_session_id = inherited.session_id
  where child.person is null
)
update sessions set person = inherited.person
from inherited where inherited.session_id = sessions.session_id and sessions.person is null;

-- A call whose event has not come has its session's person.
update responses set person = known.person, duration_ms = known.duration_ms
from (
  select response.rowid as row_number, matched.duration_ms,
    coalesce(matched.person, sessions.person) as person
  from responses as response
  left join matched on kind = 'call' and row_number = response.rowid
  left join sessions using (session_id)
  where response.session_id in (select value from json_each(:sessions)) and precedence > -100
) as known
where responses.rowid = row_number
  and (responses.person, responses.duration_ms) is not (known.person, known.duration_ms);
