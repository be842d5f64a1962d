select
  t.id as trace_id,
  {{instant(t.timestamp)}} as started_at,
  t.name, t.session_id, t.user_id,
  (
    -- Cupid's own column has the first chapter tag, not the highest.
    select max(cast(substr(value, 9) as integer))
    from json_each(iif(json_valid(t.tags_json), t.tags_json, json_array(game.chapter)))
    where value glob 'chapter_[0-9]*' and substr(value, 9) not glob '*[^0-9]*'
  ) as chapter,
  iif(t.latency >= 0, round(t.latency * 1000, 3), seen.duration_ms) as duration_ms,
  coalesce(seen.observations, 0) as observations,
  coalesce(seen.errors, 0) as errors,
  coalesce(seen.reached_end, 0) as reached_end,
  coalesce(spent.calls, 0) as calls,
  coalesce(spent.unpriced_calls, 0) as unpriced_calls,
  spent.total_tokens,
  iif(spent.calls is null and t.total_cost = 0, 0.0, spent.cost_usd) as cost_usd,
  seen.tokens as plain_sum_tokens,
  nullif(max(coalesce(seen.cost, 0), coalesce(t.total_cost, 0)), 0) as plain_sum_cost_usd
from traces as t
join {{_game}} as game using (id)
left join (
  select
    trace_id, count(*) as observations, sum(level is 'ERROR') as errors,
    max(type = 'AGENT' and name is 'End') as reached_end,
    round((max(julianday(end_time)) - min(julianday(start_time))) * 864e5) as duration_ms,
    sum(nullif(total_tokens, 0)) as tokens, sum(calculated_total_cost) as cost
  from observations
  group by trace_id
) as seen on seen.trace_id = t.id
left join (
  select trace_id, count(*) as calls, sum(cost_usd is null) as unpriced_calls,
    sum(total_tokens) as total_tokens, round(sum(cost_usd), 12) as cost_usd
  from {{_model_calls}}
  group by trace_id
) as spent on spent.trace_id = t.id
