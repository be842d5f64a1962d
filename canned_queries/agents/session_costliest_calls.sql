-- title: One session's costliest calls
-- description: >-
--   The costliest calls of a session, or of the latest, with the cause of any that missed the cache.
-- defaults: {limit: 20}

select *, coalesce('yes: ' || cause, 'no') as cache_miss from {{_session_calls}}
where cost_usd > 0
order by cost_usd desc, call
limit :limit
