-- title: Search
-- description: >-
--   The sessions whose title has every word of q in some form, the failed calls whose error has, and
--   whatever q is the id of. Grouped by session, the latest first.
-- defaults: {limit: 50}

with
  hits (session_id, request_id, kind, text) as (
    select id, null, 'id', id from sessions where {{id_is_sought(id)}}
    union all
    select session_id, request_id, 'id', request_id from {{_requests}}
    where {{id_is_sought(request_id)}}
    union all
    select id, null, 'title', title from sessions where {{mentions(title)}}
    union all
    select session_id, request.request_id, 'error', error_message
    from llm_responses as response
    cross join {{_requests}} as request on request.request_id = response.request_id
    where is_success = 0 and {{mentions(error_message)}}
  ),
  grouped as (
    select
      hits.*, title, nullif({{instant(start_time)}}, '1970-01-01T00:00:00.000Z') as started_at,
      count(*) over session as matches, max(kind = 'id') over session as is_named,
      row_number() over (session order by kind = 'error', kind, request_id) as nth
    from hits cross join sessions on sessions.id = session_id
    where {{in_period(started_at)}}
      and :session_id in ('', session_id)
      and {{session_in_filters(session_id)}}
    window session as (partition by session_id)
  )
select title, started_at, matches, kind, {{snippet(text)}} as snippet, session_id, request_id
from (
  select * from grouped where nth <= 3 or :session_id != ''
  order by is_named desc, started_at desc, session_id, nth limit :limit
)
