-- title: Repeated prefixes that were not cached
-- description: >-
--   Sessions whose prompts began with text that the same model had been sent within the last
--   minutes, and that was not read from a cache. A call counts if it missed at least min_tokens,
--   about the least that providers cache. Sizes are estimates, scaled to the provider's counts.
--   With requests, it looks at only that many of the latest calls.
-- defaults: {minutes: 5, min_tokens: 1024, requests: 0, limit: 50}
-- chart: {x: missed_tokens, x_type: quantitative, y: session_id, y_type: nominal}

with repeats as materialized (
  select
    session_id, model, called_at, prompt_tokens,
    coalesce(cache_read_tokens, 0) as cache_read_tokens,
    cast(round(1.0 * prompt_tokens / estimated_tokens * max(
      iif(unixepoch(called_at) - unixepoch(previous_at) <= 60 * :minutes, repeated_tokens, 0),
      iif(
        unixepoch(called_at) - unixepoch(same_preamble_at) <= 60 * :minutes,
        system_tokens + tool_tokens, 0
      )
    )) as integer) as repeated_tokens
  from {{_repeats}}
  where input_tokens + coalesce(cache_write_tokens, 0) >= :min_tokens
    and {{call_in_filters()}}
    and called_at >= coalesce((
      select called_at from {{_requests}}
      where :requests > 0 and {{in_indexed_period(called_at)}} and {{call_in_filters()}}
      order by called_at desc limit 1 offset :requests - 1
    ), period_start(:since, :tz), '')
    and called_at < coalesce(period_end(:until, :tz), '~')
),
missed as (
  select session_id, model, count(*) as calls,
    sum(prompt_tokens) as prompt_tokens,
    sum(repeated_tokens) as repeated_tokens,
    sum(cache_read_tokens) as cache_read_tokens,
    sum(repeated_tokens - cache_read_tokens) as missed_tokens,
    max(called_at) as last_called_at
  from repeats
  where repeated_tokens - cache_read_tokens >= max(:min_tokens, 1)
  group by session_id, model
  order by missed_tokens desc, session_id
  limit :limit
)
select
  session_id, title, model, calls, prompt_tokens, repeated_tokens, cache_read_tokens,
  missed_tokens, last_called_at
from missed
left join sessions on sessions.id = session_id
order by missed_tokens desc, session_id
