delete from sessions
where id in _tracebook_stale_sessions
  and not reported
  and not exists (select 1 from traces where session_id = sessions.id);

update sessions set
  created_at = iif(reported, created_at, coalesce(found.first_trace_at, created_at)),
  environment = iif(reported, sessions.environment, found.environment),
  trace_count = found.traces,
  total_cost = found.cost_usd,
  avg_latency = found.avg_latency,
  first_trace_at = found.first_trace_at,
  last_trace_at = found.last_trace_at,
  ended_at = found.ended_at,
  user_id = found.user_id,
  mortal_name = found.mortal_name,
  match_name = found.match_name,
  max_chapter = found.max_chapter,
  is_complete = found.max_chapter >= max(:complete_at_chapter, 0) or found.reached_end,
  tags_json = (
    select nullif(json_group_array(atom), '[]')
    from (select distinct atom from json_tree(found.tag_lists) where type = 'text' order by 1)
  ),
  failed_traces = found.failed_traces,
  calls = found.calls,
  unpriced_calls = found.unpriced_calls,
  total_tokens = found.total_tokens
from (
  select
    stale.session_id,
    count(s.trace_id) as traces,
    round(total(s.cost_usd), 12) as cost_usd,
    coalesce(round(avg(s.duration_ms) / 1000, 9), 0) as avg_latency,
    min(s.started_at) as first_trace_at,
    max(s.started_at) as last_trace_at,
    strftime('%Y-%m-%dT%H:%M:%fZ', max(julianday(s.started_at) + coalesce(s.duration_ms, 0) / 864e5))
      as ended_at,
    -- The earliest value that is known: a time is 24 characters long.
    substr(min(s.started_at || t.user_id), 25) as user_id,
    substr(min(s.started_at || t.environment), 25) as environment,
    substr(min(s.started_at || t.mortal_name), 25) as mortal_name,
    substr(min(s.started_at || t.match_name), 25) as match_name,
    coalesce(max(s.chapter), -1) as max_chapter,
    coalesce(max(s.reached_end), 0) as reached_end,
    '[' || group_concat(distinct t.tags_json) filter (where json_valid(t.tags_json)) || ']'
      as tag_lists,
    count(*) filter (where s.errors > 0) as failed_traces,
    coalesce(sum(s.calls), 0) as calls,
    coalesce(sum(s.unpriced_calls), 0) as unpriced_calls,
    sum(s.total_tokens) as total_tokens
  from _tracebook_stale_sessions as stale
  left join traces as t on t.session_id = stale.session_id
  left join trace_stats as s on s.trace_id = t.id
  group by stale.session_id
) as found
where sessions.id = found.session_id;
