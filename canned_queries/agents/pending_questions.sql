-- title: Pending questions
-- description: >-
--   What agents have asked a person and had no answer to, newest first. Once a question has
--   expired, its hook has stopped waiting.
-- defaults: {limit: 100}

select
  id as event_id,
  {{from_ms(timestamp)}} as asked_at,
  source_app, session_id,
  asked ->> 'type' as type,
  asked ->> 'question' as question,
  asked ->> 'choices' as choices,
  {{from_ms(expires_ms)}} as expires_at,
  expires_ms < unixepoch() * 1000 as expired
from (
  select
    id, timestamp, source_app, session_id, humanInTheLoop as asked,
    timestamp + 1000 * (humanInTheLoop ->> 'timeout') as expires_ms
  from events
  where humanInTheLoop is not null
    and iif(json_valid(humanInTheLoop), json_type(humanInTheLoop), null) = 'object'
    and coalesce(
      iif(json_valid(humanInTheLoopStatus), humanInTheLoopStatus ->> 'status', null), 'pending'
    ) = 'pending'
)
order by timestamp desc
limit :limit
