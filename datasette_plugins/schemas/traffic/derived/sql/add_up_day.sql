delete from usage_totals where called_at >= :day and called_at < :end;

insert into usage_totals
select
  printf('%s%02d:00.000Z', substr(called_at, 1, 14), substr(called_at, 15, 2) / 15 * 15),
  provider, model, count(*),
  sum(input_tokens), sum(cache_write_tokens), sum(cache_read_tokens), sum(output_tokens),
  sum(cost_usd), sum(cost_usd is null), sum(ok is 0)
from flow_figures
where called_at >= :day and called_at < :end and is_call
group by 1, 2, 3;

delete from tool_totals where called_at >= :day and called_at < :end;

insert into tool_totals
select
  printf('%s%02d:00.000Z', substr(called_at, 1, 14), substr(called_at, 15, 2) / 15 * 15),
  tool_name, count(*), sum(success is 1), sum(success is 0),
  count(tool.duration_ms), sum(tool.duration_ms),
  sum(tool.input_tokens), sum(tool.output_tokens), sum(tool.cost), sum(tool.cost is null)
from flow_figures
cross join tool_invocations as tool using (flow_id)
where called_at >= :day and called_at < :end
group by 1, 2;

delete from task_labels where day = :day;

insert into task_labels
select 'model', model, task_id, :day
from flow_figures
where called_at >= :day and called_at < :end and +task_id is not null and model is not null
union
select 'tool', tool_name, flow.task_id, :day
from flow_figures as flow
cross join tool_invocations using (flow_id)
where called_at >= :day and called_at < :end and +flow.task_id is not null and +tool_name is not null;

-- Rows under other names are another program's, and are left.
delete from metrics
where timestamp >= :day and timestamp < :end and metric_name in (
  'flows.calls', 'flows.failed_calls', 'flows.unpriced_calls', 'flows.input_tokens',
  'flows.cache_write_tokens', 'flows.cache_read_tokens', 'flows.output_tokens', 'flows.cost_usd',
  'flows.duration_ms'
);

with granularities (granularity, width, rest, oldest) as (
  values
    ('minute', 16, ':00.000Z', :oldest_minute),
    ('hour', 13, ':00:00.000Z', :oldest_hour),
    ('day', 10, 'T00:00:00.000Z', :oldest_day)
),
buckets as materialized (
  select
    granularity, substr(called_at, 1, width) || rest as start,
    json_object('host', cast(host as text), 'model', cast(model as text)) as dimensions,
    count(*) as calls, nullif(sum(ok is 0), 0) as failed_calls,
    nullif(sum(cost_usd is null), 0) as unpriced_calls,
    sum(input_tokens) as input_tokens, sum(cache_write_tokens) as cache_write_tokens,
    sum(cache_read_tokens) as cache_read_tokens, sum(output_tokens) as output_tokens,
    sum(cost_usd) as cost_usd, sum(duration_ms) as duration_ms
  from flow_figures cross join granularities
  where called_at >= :day and called_at < :end and is_call and start >= oldest
    and called_at != '1970-01-01T00:00:00.000Z'
  group by granularity, start, host, model
),
measures as (
  select 'flows.calls' as name, calls as value, * from buckets
  union all select 'flows.failed_calls', failed_calls, * from buckets
  union all select 'flows.unpriced_calls', unpriced_calls, * from buckets
  union all select 'flows.input_tokens', input_tokens, * from buckets
  union all select 'flows.cache_write_tokens', cache_write_tokens, * from buckets
  union all select 'flows.cache_read_tokens', cache_read_tokens, * from buckets
  union all select 'flows.output_tokens', output_tokens, * from buckets
  union all select 'flows.cost_usd', cost_usd, * from buckets
  union all select 'flows.duration_ms', duration_ms, * from buckets
)
insert into metrics (metric_name, metric_value, dimensions, timestamp, granularity)
select name, value, dimensions, start, granularity from measures where value is not null;

delete from _tracebook_stale_days where day = :day;
