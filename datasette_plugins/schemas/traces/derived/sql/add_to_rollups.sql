-- Add the batch's rows to every rollup or, with a :sign of -1, take them out. Sums of fractions are
-- rounded, so that they do not depend on the order in which their parts came and went.

insert into usage_quarters
select
  substr(called_at, 1, 14) || printf('%02d', substr(called_at, 15, 2) / 15 * 15) || ':00.000Z',
  coalesce(provider, ''),
  coalesce(model, ''),
  (input_tokens is not null) + 2 * (cache_write_tokens is not null)
    + 4 * (cache_read_tokens is not null) + 8 * (output_tokens is not null)
    + 16 * (cost_usd is not null),
  :sign * count(*),
  :sign * sum(ok is 0),
  :sign * sum(input_tokens),
  :sign * sum(cache_write_tokens),
  :sign * sum(cache_read_tokens),
  :sign * sum(output_tokens),
  :sign * round(sum(cost_usd), 12)
from temp.batch cross join model_calls using (trace_id)
group by 1, 2, 3, 4
on conflict do update set
  calls = calls + excluded.calls,
  failed_calls = failed_calls + excluded.failed_calls,
  input_tokens = input_tokens + excluded.input_tokens,
  cache_write_tokens = cache_write_tokens + excluded.cache_write_tokens,
  cache_read_tokens = cache_read_tokens + excluded.cache_read_tokens,
  output_tokens = output_tokens + excluded.output_tokens,
  cost_usd = round(cost_usd + excluded.cost_usd, 12);

-- `labels` is split as JSON. A name's own backslashes are spelled so that none starts a separator.
delete from temp.batch_labels;

insert into temp.batch_labels
select trace_id, value
from temp.batch cross join trace_stats using (trace_id), json_each(
  '[' || replace(replace(json_quote(labels), '\\', '\u005c'), '\u001f', '","') || ']'
)
where value != '';

insert into label_quarters
select
  label,
  substr(started_at, 1, 14) || printf('%02d', substr(started_at, 15, 2) / 15 * 15) || ':00.000Z',
  :sign * count(*),
  :sign * sum(errors > 0),
  :sign * count(duration_ms),
  :sign * count(cost_usd),
  :sign * round(total(duration_ms), 3),
  :sign * sum(unpriced_calls),
  :sign * round(total(cost_usd), 12)
from temp.batch_labels cross join trace_stats using (trace_id)
group by 1, 2
on conflict do update set
  traces = traces + excluded.traces,
  failed_traces = failed_traces + excluded.failed_traces,
  timed_traces = timed_traces + excluded.timed_traces,
  priced_traces = priced_traces + excluded.priced_traces,
  duration_ms = round(duration_ms + excluded.duration_ms, 3),
  unpriced_calls = unpriced_calls + excluded.unpriced_calls,
  cost_usd = round(cost_usd + excluded.cost_usd, 12);

insert into agent_usage_quarters
select
  tool_name,
  agent_name,
  substr(called_at, 1, 14) || printf('%02d', substr(called_at, 15, 2) / 15 * 15) || ':00.000Z',
  coalesce(model, ''),
  (input_tokens is not null) + 2 * (cache_write_tokens is not null)
    + 4 * (cache_read_tokens is not null) + 8 * (output_tokens is not null)
    + 16 * (cost_usd is not null),
  :sign * count(*),
  :sign * sum(ok is 0),
  :sign * sum(input_tokens),
  :sign * sum(cache_write_tokens),
  :sign * sum(cache_read_tokens),
  :sign * sum(output_tokens),
  :sign * coalesce(sum(total_tokens), 0),
  :sign * round(sum(cost_usd), 12)
from (
  select trace_id, '' as tool_name from temp.batch
  union all
  select trace_id, substr(label, 6) from temp.batch_labels where label glob 'tool:?*'
)
cross join model_calls using (trace_id)
group by 1, 2, 3, 4, 5
on conflict do update set
  calls = calls + excluded.calls,
  failed_calls = failed_calls + excluded.failed_calls,
  input_tokens = input_tokens + excluded.input_tokens,
  cache_write_tokens = cache_write_tokens + excluded.cache_write_tokens,
  cache_read_tokens = cache_read_tokens + excluded.cache_read_tokens,
  output_tokens = output_tokens + excluded.output_tokens,
  total_tokens = total_tokens + excluded.total_tokens,
  cost_usd = round(cost_usd + excluded.cost_usd, 12);

delete from temp.agent_changes;

insert into temp.agent_changes
select
  substr(at, 1, 14) || printf('%02d', substr(at, 15, 2) / 15 * 15) || ':00.000Z',
  agent_name,
  :sign * sum(runs),
  :sign * sum(failed),
  :sign * count(duration_ms),
  :sign * round(total(duration_ms), 3),
  :sign * sum(not runs),
  :sign * sum(unpriced),
  :sign * coalesce(sum(total_tokens), 0),
  :sign * round(total(cost_usd), 12)
from (
  select
    started_at as at, agent_name, 1 as runs, not ok as failed, duration_ms,
    0 as unpriced, null as total_tokens, null as cost_usd
  from temp.batch cross join agent_runs using (trace_id)
  union all
  select called_at, agent_name, 0, 0, null, cost_usd is null, total_tokens, cost_usd
  from temp.batch cross join model_calls using (trace_id)
)
group by 1, 2;

insert into agent_quarters
select * from temp.agent_changes where true
on conflict do update set
  runs = runs + excluded.runs,
  failed_runs = failed_runs + excluded.failed_runs,
  timed_runs = timed_runs + excluded.timed_runs,
  duration_ms = round(duration_ms + excluded.duration_ms, 3),
  calls = calls + excluded.calls,
  unpriced_calls = unpriced_calls + excluded.unpriced_calls,
  total_tokens = total_tokens + excluded.total_tokens,
  cost_usd = round(cost_usd + excluded.cost_usd, 12);

insert into agent_totals
select
  agent_name, sum(runs), sum(failed_runs), sum(timed_runs), round(sum(duration_ms), 3),
  sum(calls), sum(unpriced_calls), sum(total_tokens), round(sum(cost_usd), 12)
from temp.agent_changes
group by 1
on conflict do update set
  runs = runs + excluded.runs,
  failed_runs = failed_runs + excluded.failed_runs,
  timed_runs = timed_runs + excluded.timed_runs,
  duration_ms = round(duration_ms + excluded.duration_ms, 3),
  calls = calls + excluded.calls,
  unpriced_calls = unpriced_calls + excluded.unpriced_calls,
  total_tokens = total_tokens + excluded.total_tokens,
  cost_usd = round(cost_usd + excluded.cost_usd, 12);

insert into trace_quarters
select
  substr(started_at, 1, 14) || printf('%02d', substr(started_at, 15, 2) / 15 * 15) || ':00.000Z',
  coalesce(chapter, -1),
  coalesce(name, ''),
  :sign * count(*),
  :sign * sum(errors > 0),
  :sign * count(duration_ms),
  :sign * count(cost_usd),
  :sign * round(total(duration_ms), 3),
  :sign * sum(observations),
  :sign * sum(calls),
  :sign * sum(unpriced_calls),
  :sign * coalesce(sum(total_tokens), 0),
  :sign * round(total(cost_usd), 12)
from temp.batch cross join trace_stats using (trace_id)
group by 1, 2, 3
on conflict do update set
  traces = traces + excluded.traces,
  failed_traces = failed_traces + excluded.failed_traces,
  timed_traces = timed_traces + excluded.timed_traces,
  priced_traces = priced_traces + excluded.priced_traces,
  duration_ms = round(duration_ms + excluded.duration_ms, 3),
  observations = observations + excluded.observations,
  calls = calls + excluded.calls,
  unpriced_calls = unpriced_calls + excluded.unpriced_calls,
  total_tokens = total_tokens + excluded.total_tokens,
  cost_usd = round(cost_usd + excluded.cost_usd, 12);

insert into session_days
select substr(started_at, 1, 10), session_id, :sign * count(*)
from temp.batch cross join trace_stats using (trace_id)
where session_id is not null
group by 1, 2
on conflict do update set traces = traces + excluded.traces;

-- What is made from the rollups is now out of date.
insert or ignore into temp.changed_agents select agent_name from temp.agent_changes;
insert or ignore into temp.changed_days
select substr(started_at, 1, 10) from temp.batch cross join trace_stats using (trace_id);
insert or ignore into _tracebook_stale_sessions
select session_id from temp.batch cross join trace_stats using (trace_id)
where session_id is not null;
