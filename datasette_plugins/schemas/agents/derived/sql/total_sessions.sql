insert into session_totals (
  session_id, root_session_id, agent, project_dir, title, started_at, ended_at,
  messages, prompts, tool_calls, tool_failures
)
with
  said as (
    select
      session_id, count(*) as messages, min(source_app) as source_app,
      sum(role = 'user' and coalesce(kind, 'prompt') = 'prompt') as prompts,
      min(strftime('%Y-%m-%dT%H:%M:%fZ', timestamp)) as first_at,
      max(strftime('%Y-%m-%dT%H:%M:%fZ', timestamp)) as last_at
    from messages where session_id in (select session_id from chosen) group by session_id
  ),
  called as (
    select session_id, min(called_at) as first_at, max(called_at) as last_at
    from responses where session_id in (select session_id from chosen) group by session_id
  ),
  used as (
    select session_id, count(*) as tool_calls, sum(outcome = 'failure') as tool_failures
    from tool_calls where session_id in (select session_id from chosen) group by session_id
  )
select
  chosen.session_id,
  root_session_id,
  coalesce(own.agent, said.source_app),
  coalesce(root.project_dir, own.project_dir, (
    select payload ->> 'cwd' from events
    where events.session_id = root_session_id
      and iif(json_valid(payload), json_type(payload, '$.cwd'), null) = 'text'
    order by id limit 1
  )),
  coalesce(
    clean_title(own.title),
    (
      select clean_title(input ->> 'description') from tool_calls
      where tool_use_id = own.tool_use_id and json_valid(input)
    ),
    clean_title((
      -- A command that goes to the model opens with <command-message>; /clear and /model do not.
      select content from messages
      where messages.session_id = chosen.session_id and role = 'user' and content != '' and (
        coalesce(kind, 'prompt') = 'prompt'
        or kind = 'command' and content glob '<command-message>*<command-args>[^<]*'
      )
      order by julianday(timestamp), id limit 1
    )),
    clean_title((
      select content from messages
      where messages.session_id = chosen.session_id and content != '' and (
        kind = 'command' and (content glob '<command-*' or content glob '<bash-input>*')
        or kind = 'reply' and own.parent_session_id is not null
      )
      order by content not glob '<command-message>*', julianday(timestamp), id limit 1
    ))
  ),
  coalesce(min(said.first_at, called.first_at), said.first_at, called.first_at),
  coalesce(max(said.last_at, called.last_at), said.last_at, called.last_at),
  coalesce(said.messages, 0),
  coalesce(said.prompts, 0),
  -- Unknown without a transcript: the hook server's messages leave tool calls out.
  coalesce(used.tool_calls, iif(own.session_id is null, null, 0)),
  coalesce(used.tool_failures, iif(own.session_id is null, null, 0))
from chosen
left join sessions as own on own.session_id = chosen.session_id
left join sessions as root on root.session_id = root_session_id
left join said on said.session_id = chosen.session_id
left join called on called.session_id = chosen.session_id
left join used on used.session_id = chosen.session_id
where coalesce(own.session_id, said.session_id, called.session_id, used.session_id) is not null;

insert into usage_rollup (
  called_at, session_id, root_session_id, agent, project_dir, provider, model, calls,
  input_tokens, cache_write_tokens, cache_read_tokens, output_tokens, cost_usd, cache_savings_usd,
  unpriced_calls, incomplete_calls, person, failed_calls
)
select
  substr(called_at, 1, 14) || printf('%02d', substr(called_at, 15, 2) / 15 * 15) || ':00.000Z'
    as quarter,
  session_id, root_session_id, agent, project_dir, provider, model, count(*),
  sum(input_tokens), sum(cache_write_tokens), sum(cache_read_tokens), sum(output_tokens),
  sum(cost_usd), sum(cache_savings_usd), sum(cost_usd is null), sum(not is_complete),
  responses.person, count(has_failed)
from session_totals cross join responses using (session_id)
where session_id in (select session_id from chosen)
group by session_id, quarter, provider, model, responses.person;
