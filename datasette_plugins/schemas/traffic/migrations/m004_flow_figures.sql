-- A narrow copy of each flow, which triggers keep current whoever writes. In `flows` the figures
-- stand behind the bodies, so reading them there means reading the bodies too.

create table flow_figures (
  flow_id text unique,
  called_at text,
  timestamp_mono integer,
  task_id text,
  task_source text,
  host text,
  path text,
  is_call integer,
  provider text,
  model text,
  input_tokens integer,
  cache_write_tokens integer,
  cache_read_tokens integer,
  output_tokens integer,
  cost_usd real,
  duration_ms integer,
  ok integer,
  status_code integer,
  error_type text,
  flow_integrity text,
  event_count integer,
  events_dropped integer,
  tool_count integer,
  failed_tools integer,
  response_id text,
  request_signature text,
  request_hash text,
  imported integer,
  recorded_at text,
  recorded_input_tokens integer,
  recorded_cache_read_tokens integer,
  recorded_output_tokens integer
);
create index flow_figures_by_time on flow_figures (called_at, timestamp_mono);
create index flow_figures_by_task on flow_figures (task_id, task_source, recorded_at);
create index flow_figures_by_cost on flow_figures (cost_usd);
create index flow_figures_by_duration on flow_figures (duration_ms);
create index flow_figures_failed on flow_figures (called_at) where ok = 0;

-- Langley counts OpenAI's and Gemini's cached tokens as input, and leaves out Gemini's thoughts.
-- The true counts are the last of their name in the reply, be it JSON or a stream: the name is
-- replaced by a mark, and trimming every other character finds the last mark.
create view _tracebook_flow_figures as
with replies as (
  select *,
    protocol is null and provider in ('openai', 'gemini') as inclusive,
    replace(replace(substr(response_body, -2000), '"cached_tokens":', char(1)),
      '"cachedContentTokenCount":', char(1)) as cache_marked,
    replace(substr(response_body, -2000), '"thoughtsTokenCount":', char(1)) as thoughts_marked
  from flows
),
counted as (
  select *,
    coalesce(cache_read_tokens, iif(inclusive and instr(cache_marked, char(1)), cast(substr(
      cache_marked, 1 + length(rtrim(cache_marked, replace(cache_marked, char(1), '')))
    ) as integer), null)) as cached,
    iif(inclusive and instr(thoughts_marked, char(1)), cast(substr(
      thoughts_marked, 1 + length(rtrim(thoughts_marked, replace(thoughts_marked, char(1), '')))
    ) as integer), null) as thoughts
  from replies
)
select
  id as flow_id,
  strftime('%Y-%m-%dT%H:%M:%fZ', timestamp) as called_at,
  timestamp_mono,
  task_id,
  task_source,
  host,
  path,
  protocol is not null or (
    path not like '%count%tokens%' and (
      coalesce(model, input_tokens, output_tokens, total_cost) is not null
      or method = 'POST' and (
        path like '%/messages' or path like '%/completions' or path like '%/responses'
        or path like '%generatecontent' or path like '%/model/%'
      )
    )
  ) as is_call,
  coalesce(provider_name, provider) as provider,
  model,
  iif(inclusive,
    max(0, input_tokens - coalesce(cached, 0) - coalesce(cache_creation_tokens, 0)), input_tokens
  ) as input_tokens,
  cache_creation_tokens as cache_write_tokens,
  cached as cache_read_tokens,
  coalesce(output_tokens + thoughts, output_tokens, thoughts) as output_tokens,
  total_cost as cost_usd,
  duration_ms,
  case
    when error_type is not null or flow_integrity != 'complete' then 0
    when protocol is null and is_sse and exists (
      select 1 from events where flow_id = counted.id and +event_type = 'error'
    ) then 0
    else status_code < 400
  end as ok,
  status_code,
  error_type,
  flow_integrity,
  (select count(*) from events where flow_id = counted.id) as event_count,
  events_dropped_count as events_dropped,
  (
    select count(*) from tool_invocations as tool
    where tool.flow_id = counted.id and +tool.task_id = counted.task_id
  ) as tool_count,
  (select count(*) from tool_invocations where flow_id = counted.id and success = 0)
    as failed_tools,
  response_id,
  request_signature,
  request_hash,
  protocol is not null as imported,
  timestamp as recorded_at,
  input_tokens as recorded_input_tokens,
  cache_read_tokens as recorded_cache_read_tokens,
  output_tokens as recorded_output_tokens
from counted;

-- `or replace` deletes rows without firing a trigger, so an insert clears what it may have
-- replaced. Ids are compared with `is` because a text primary key may be null.
create trigger flow_inserted after insert on flows begin
  delete from flow_figures where flow_id is new.id;
  insert into flow_figures select * from _tracebook_flow_figures where flow_id is new.id;
end;

create trigger flow_updated after update on flows begin
  delete from flow_figures where flow_id is old.id or flow_id is new.id;
  insert into flow_figures
  select * from _tracebook_flow_figures where flow_id is old.id or flow_id is new.id;
end;

create trigger flow_deleted after delete on flows begin
  delete from flow_figures where flow_id is old.id;
  insert into flow_figures
  select * from _tracebook_flow_figures where old.id is null and flow_id is old.id;
end;

-- Inserting a flow's id here works out its figures again.
create view _tracebook_recount as select null as flow_id where false;

create trigger flow_recounted instead of insert on _tracebook_recount
when exists (select 1 from flow_figures where flow_id = new.flow_id) begin
  delete from flow_figures where flow_id = new.flow_id;
  insert into flow_figures select * from _tracebook_flow_figures where flow_id = new.flow_id;
end;

-- The flows of events and tool calls that the statement now running may replace.
create table _tracebook_displaced (flow_id text);

create trigger displaced_flow_recounted after delete on _tracebook_displaced begin
  insert into _tracebook_recount values (old.flow_id);
end;

create trigger event_inserting before insert on events
when exists (select 1 from events where id = new.id)
  or exists (select 1 from events where flow_id = new.flow_id and sequence = new.sequence)
begin
  insert into _tracebook_displaced
  select flow_id from events where id = new.id union select new.flow_id;
end;

-- A flow has thousands of events, so these two count up and down.
create trigger event_inserted after insert on events
when exists (select 1 from flow_figures where flow_id = new.flow_id)
  or exists (select 1 from _tracebook_displaced)
begin
  update flow_figures set event_count = event_count + 1 where flow_id = new.flow_id;
  insert into _tracebook_recount select new.flow_id where new.event_type = 'error';
  delete from _tracebook_displaced;
end;

create trigger event_deleted after delete on events
when exists (select 1 from flows where id = old.flow_id) begin
  update flow_figures set event_count = event_count - 1 where flow_id = old.flow_id;
  insert into _tracebook_recount select old.flow_id where old.event_type = 'error';
end;

create trigger event_updating before update of id on events begin
  insert into _tracebook_displaced select flow_id from events where id = new.id;
end;

create trigger event_updated after update of id, flow_id, sequence, event_type on events begin
  insert into _tracebook_displaced select old.flow_id union select new.flow_id;
  delete from _tracebook_displaced;
end;

create trigger tool_inserting before insert on tool_invocations begin
  insert into _tracebook_displaced select flow_id from tool_invocations where id = new.id;
end;

create trigger tool_inserted after insert on tool_invocations begin
  insert into _tracebook_recount values (new.flow_id);
  delete from _tracebook_displaced;
end;

create trigger tool_deleted after delete on tool_invocations
when exists (select 1 from flows where id = old.flow_id) begin
  insert into _tracebook_recount values (old.flow_id);
end;

create trigger tool_updating before update of id on tool_invocations begin
  insert into _tracebook_displaced select flow_id from tool_invocations where id = new.id;
end;

create trigger tool_settled after update of tool_name, duration_ms, success on tool_invocations
begin
  update flow_figures set failed_tools = (
    select count(*) from tool_invocations where flow_id = new.flow_id and success = 0
  )
  where flow_id = new.flow_id;
end;

create trigger tool_updated after update of id, flow_id, task_id on tool_invocations begin
  insert into _tracebook_displaced select old.flow_id union select new.flow_id;
  delete from _tracebook_displaced;
end;
