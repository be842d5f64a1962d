-- title: Hook events by day
-- description: >-
--   How many hook events came each day, and how many of them started a session, sent a prompt or
--   ended a tool call. The period is measured in whole quarters of an hour.
-- chart: {x: day, y: events}

select
  {{day(quarter_at)}} as day,
  sum(events) as events,
  sum(session_starts) as session_starts,
  sum(prompts) as prompts,
  sum(tool_results) as tool_results
from (
  select
    {{from_ms(quarter_ms)}} as quarter_at,
    sum(events) as events,
    sum(events * (hook_event_type = 'SessionStart')) as session_starts,
    sum(events * (hook_event_type = 'UserPromptSubmit')) as prompts,
    sum(events * (hook_event_type in ('PostToolUse', 'PostToolUseFailure'))) as tool_results
  from {{_event_counts}}
  group by quarter_ms
)
group by 1
order by 1
