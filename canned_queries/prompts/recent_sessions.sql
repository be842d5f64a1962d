-- title: Latest sessions
-- description: Sessions, newest first. q is text to find in the title.
-- defaults: {limit: 50}

with latest as materialized (
  select
    id, title, status, total_turns,
    nullif({{instant(start_time)}}, '1970-01-01T00:00:00.000Z') as started_at
  from sessions
  where {{in_period(started_at)}}
    and (:status = '' or status = :status)
    and (:q = '' or instr(lower(title), lower(:q)))
    and {{session_in_filters(id)}}
    and (:provider = '' or id in (select session_id from {{_requests}} where provider = :provider))
  order by started_at desc, id
  limit :limit
)
select
  id as session_id, title, started_at, status, total_turns as turns,
  group_concat(distinct model) as models,
  count(request_id) as calls,
  count(request_id) filter (where not ok) as failed_calls,
  sum(prompt_tokens) as prompt_tokens,
  sum(output_tokens) as output_tokens,
  sum(cost_usd) as cost_usd,
  count(request_id) - count(cost_usd) as unpriced_calls,
  coalesce(sum(is_incomplete), 0) as incomplete_calls
from latest
left join (
  select session_id, request_id, model, ok, prompt_tokens, output_tokens, cost_usd,
    {{is_incomplete()}} as is_incomplete
  from {{_prompted}} as call
  where session_id in (select id from latest)
) on session_id = id
group by id
order by started_at desc, id
