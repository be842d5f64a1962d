-- What the filters and lists of the pages read.

-- A trace's agents, models and tools: entries such as `model:gpt-5`, each between two char(31).
alter table trace_stats add column labels text;

update trace_stats set labels = (
  select group_concat(char(31) || label, '') || char(31)
  from (
    select 'agent:' || agent_name as label from agent_runs where trace_id = trace_stats.trace_id
    union select 'agent:' || agent_name from model_calls where trace_id = trace_stats.trace_id
    union select 'model:' || model from model_calls where trace_id = trace_stats.trace_id
    union select 'tool:' || name from observations
    where trace_id = trace_stats.trace_id and +type in ('TOOL', 'TOOL_CALL')
  )
);

create index idx_trace_stats_user on trace_stats (user_id, started_at) where user_id is not null;
create index idx_trace_stats_cost on trace_stats (cost_usd, started_at);
create index idx_trace_stats_duration on trace_stats (duration_ms, started_at);

-- The labels of a session's traces, one after another.
create table session_labels (session_id text primary key, labels text);

insert into session_labels
select session_id, group_concat(labels)
from (select distinct session_id, labels from trace_stats where session_id is not null order by 1, 2)
group by session_id;

create temp table trace_labels as
select trace_id, value as label
from trace_stats, json_each(
  '[' || replace(replace(json_quote(labels), '\\', '\u005c'), '\u001f', '","') || ']'
)
where value != '';

-- As `trace_quarters`, for the traces with each label.
create table label_quarters (
  label text not null,
  quarter text not null,
  traces integer not null,
  failed_traces integer not null,
  timed_traces integer not null,
  priced_traces integer not null,
  duration_ms real not null,
  unpriced_calls integer not null,
  cost_usd real not null,
  primary key (label, quarter)
) without rowid;

create trigger label_quarters_emptied after update on label_quarters when new.traces = 0 begin
  delete from label_quarters where (label, quarter) = (new.label, new.quarter);
end;

insert into label_quarters
select
  label,
  substr(started_at, 1, 14) || printf('%02d', substr(started_at, 15, 2) / 15 * 15) || ':00.000Z',
  count(*), sum(errors > 0), count(duration_ms), count(cost_usd), round(total(duration_ms), 3),
  sum(unpriced_calls), round(total(cost_usd), 12)
from temp.trace_labels cross join trace_stats using (trace_id)
group by 1, 2;

-- As `usage_quarters`, for each agent: in the traces that used a tool, or with '' in all traces.
create table agent_usage_quarters (
  tool_name text not null,
  agent_name text not null,
  quarter text not null,
  model text not null,
  known integer not null,
  calls integer not null,
  failed_calls integer not null,
  input_tokens integer,
  cache_write_tokens integer,
  cache_read_tokens integer,
  output_tokens integer,
  total_tokens integer not null,
  cost_usd real,
  primary key (tool_name, agent_name, quarter, model, known)
) without rowid;

create trigger agent_usage_quarters_emptied after update on agent_usage_quarters
when new.calls = 0 begin
  delete from agent_usage_quarters
  where (tool_name, agent_name, quarter, model, known)
    = (new.tool_name, new.agent_name, new.quarter, new.model, new.known);
end;

insert into agent_usage_quarters
select
  tool_name,
  agent_name,
  substr(called_at, 1, 14) || printf('%02d', substr(called_at, 15, 2) / 15 * 15) || ':00.000Z',
  coalesce(model, ''),
  (input_tokens is not null) + 2 * (cache_write_tokens is not null)
    + 4 * (cache_read_tokens is not null) + 8 * (output_tokens is not null)
    + 16 * (cost_usd is not null),
  count(*),
  sum(ok is 0),
  sum(input_tokens),
  sum(cache_write_tokens),
  sum(cache_read_tokens),
  sum(output_tokens),
  coalesce(sum(total_tokens), 0),
  round(sum(cost_usd), 12)
from (
  select trace_id, '' as tool_name from trace_stats
  union all
  select trace_id, substr(label, 6) from temp.trace_labels where label glob 'tool:?*'
)
cross join model_calls using (trace_id)
group by 1, 2, 3, 4, 5;

drop table temp.trace_labels;
