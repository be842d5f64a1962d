-- Worked out from the traces: Cupid zeroes its own figures during every sync.
select
  session_id,
  min(started_at) as started_at,
  nullif(round(
    (max(julianday(started_at) + coalesce(duration_ms, 0) / 864e5) - min(julianday(started_at)))
    * 864e5
  ), 0) as duration_ms,
  -- The earliest value that is known: a time is 24 characters long.
  substr(min(started_at || user_id), 25) as user_id,
  substr(min(started_at || mortal_name), 25) as mortal_name,
  substr(min(started_at || match_name), 25) as match_name,
  max(stats.chapter) as chapter,
  coalesce(max(stats.chapter), -1) >= 5 or max(reached_end) as is_complete,
  count(*) as traces,
  sum(errors > 0) as failed_traces,
  sum(calls) as calls,
  sum(total_tokens) as total_tokens,
  round(sum(cost_usd), 12) as cost_usd,
  sum(unpriced_calls) as unpriced_calls
from {{_trace_stats}} as stats
join {{_game}} as game on game.id = stats.trace_id
where session_id is not null
group by session_id;

select id, {{instant(created_at)}}, null, null, null, null, null, 0, 0, 0, 0, null, null, 0
from sessions
where not exists (select 1 from traces where session_id = sessions.id);
