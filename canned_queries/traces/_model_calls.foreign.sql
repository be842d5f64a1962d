-- The counting rules of `derived/calls.py`, for a file that has only Cupid's tables.
with recursive spans as materialized (
  select
    o.id, o.trace_id, parent.id as parent_id, t.session_id, o.model, o.latency_ms, o.level,
    coalesce({{instant(o.start_time)}}, {{instant(t.timestamp)}}, '1970-01-01T00:00:00.000Z')
      as started_at,
    o.type in ('GENERATION', 'EMBEDDING') as is_model,
    -- Cupid stores zeros where nothing was reported.
    iif(o.prompt_tokens or o.completion_tokens, o.prompt_tokens, null) as input_tokens,
    iif(o.prompt_tokens or o.completion_tokens, o.completion_tokens, null) as output_tokens,
    coalesce(
      nullif(o.total_tokens, 0),
      nullif(coalesce(o.prompt_tokens, 0) + coalesce(o.completion_tokens, 0), 0)
    ) as tokens,
    iif(o.calculated_total_cost > 0, o.calculated_total_cost, null) as cost,
    iif(
      o.type = 'GENERATION' and (
        o.metadata_json glob '*streaming_usage_capture*'
        or parent.metadata_json glob '*streaming_usage_capture*'
        or t.metadata_json glob '*streaming_usage_capture*'
      ),
      o.name, null
    ) as stands_in_for
  from observations as o
  left join observations as parent
    on parent.id = o.parent_observation_id and parent.trace_id = o.trace_id
  left join traces as t on t.id = o.trace_id
),
-- What each span has below it: 3 for a cost, 2 for tokens alone, 1 for a bare generation.
findings (id, found) as (
  select parent_id, case when cost then 3 when tokens then 2 else 1 end
  from spans
  where cost or tokens or is_model
  union
  select spans.parent_id, findings.found from findings join spans using (id)
),
judged as materialized (
  select spans.*, coalesce(below, 0) as below, (cost or tokens) and below is not 2 and below is not 3
    as counted
  from spans
  left join (select id, max(found) as below from findings group by id) using (id)
),
-- Spans under one that is counted, or under one that reports the cost of their tokens.
covered (id, cover_id, cover_cost) as (
  select id, id, iif(counted, null, cost) from judged where counted or (cost and below = 2)
  union
  select spans.id, cover_id, cover_cost from covered join spans on spans.parent_id = covered.id
),
-- Each span with its own model, or else the nearest above it.
named (id, nearest_model) as (
  select id, model from spans where model is not null
  union
  select spans.id, nearest_model
  from named join spans on spans.parent_id = named.id and spans.model is null
),
covers as (
  select id, max(cover_cost) as cover_cost, max(cover_id) filter (where cover_cost) as payer_id,
    max(cover_cost is null) as accounted_for
  from covered
  group by id
)
select
  id as call_id, trace_id, started_at as called_at, session_id, run_id,
  coalesce(agent_name, stands_in_for, '(unattributed)') as agent_name,
  null as provider, iif(is_model or tokens, nearest_model, model) as model,
  input_tokens, null as cache_write_tokens, null as cache_read_tokens, output_tokens,
  tokens as total_tokens,
  coalesce(cost, cover_cost * tokens / sum(tokens) over (partition by payer_id)) as cost_usd,
  case when cost then 'reported' when cover_cost then 'shared' end as cost_source,
  latency_ms as duration_ms, level is not 'ERROR' as ok, null as response_id
from judged
left join covers using (id)
left join named using (id)
left join {{_runs_of}} using (id)
where counted or (is_model and below = 0 and accounted_for is not 1)
union all
-- The part of a trace's cost that none of its observations shows.
select
  t.id, t.id, coalesce({{instant(t.timestamp)}}, '1970-01-01T00:00:00.000Z'), t.session_id, null,
  '(unattributed)', null, null, null, null, null, null, null,
  round(t.total_cost - coalesce(seen.cost, 0), 12), 'trace',
  iif(seen.trace_id is null and t.latency >= 0, round(t.latency * 1000, 3), null), null, null
from traces as t
left join (select trace_id, sum(cost) as cost from spans group by 1) as seen on seen.trace_id = t.id
where t.total_cost > coalesce(seen.cost + 1e-6, 0)
