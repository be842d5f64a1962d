empty:
  tables: [events, messages, responses]
  commands:
    Import an agent’s logs, here Claude Code’s: datasette tracebook import {file} ~/.claude/projects
    Record hook events as they happen: datasette tracebook hooks install

units:
  timestamp: time
  at: time
  happened_at: exact_time
  metric: word
  outcome: word
  direction: word
  status: word
  hook_event_type: word
  baseline_mean: score
  current_mean: score
  effect_size: score

links:
  session_id: conversation?session_id&item_id#item_id
  call_id: conversation?session_id=own_session_id&item_id=call_id#call_id
  parent_session_id: conversation?session_id=parent_session_id
  forked_from_id: conversation?session_id=forked_from_id
  subagent_session_id: conversation?session_id=subagent_session_id

rows:
  sessions: conversation?session_id
  session_totals: conversation?session_id
  session_analyses: conversation?session_id
  responses: conversation?session_id
  events: conversation?session_id
  messages: conversation?session_id&item_id=uuid#uuid
  avoidable_costs: conversation?session_id&item_id#item_id
  tool_calls: conversation?session_id&item_id=tool_use_id#tool_use_id

filters:
  project: {label: Project, options: filter_options, columns: [project_dir]}
  agent: {label: Agent, options: filter_options}
  model: {label: Model, options: filter_options}
  tool: {label: Tool, options: tool_options, columns: [tool_name]}
  person: {label: Person, options: filter_options}

dashboard:
  title: Dashboard
  period: true
  sections:
    - panels:
        - kind: figures
          query: headline
          columns: {cost_usd: Spend, active_sessions: Sessions, calls: Model calls, output_tokens, cache_hit_rate}
          compare: [cost_usd, active_sessions, calls, output_tokens, cache_hit_rate]
          captions:
            cost_usd: "plus {unpriced_calls} unpriced call(s)"
            active_sessions: "in {active_projects} project(s)"
            calls: "{incomplete_calls} incomplete"
            cache_hit_rate: "saved {cache_savings_usd}"
        - {kind: chart, query: daily_model_usage, title: Spend over time, x: day, y: cost_usd, series: model}
        - kind: table
          query: project_leaderboard
          title: Projects
          width: half
          columns: {project, cost_usd: Spend, sessions, calls}
          bar: cost_usd
        - kind: table
          query: model_leaderboard
          title: Models
          width: half
          columns: {model, cost_usd: Spend, calls, output_tokens: Output}
          bar: cost_usd
        - &savings
          kind: table
          query: possible_savings
          title: What could have been saved
          open: savings?cause
          columns: {what: Cause, cost_usd: Extra cost, times, tokens}
          bar: cost_usd
        - kind: table
          query: person_usage
          title: People
          columns: {person, cost_usd: Spend, calls, output_tokens: Output}
          bar: cost_usd
          empty: ""
        - kind: table
          query: unread
          title: Not understood
          note: Imports met these and could not use them, so the totals of any period may be short.
          limit: 3
          columns: {name: What, kind, count}
    - title: Sessions
      panels:
        - kind: table
          query: session_list
          title: Latest
          width: half
          key: session_id
          sort: -ended_at
          more: sessions
          open: conversation?session_id=log_id
          columns: {title: Session, project, ended_at: Last active, cost_usd}
        - kind: table
          query: session_list
          title: Costliest
          width: half
          key: session_id
          sort: -cost_usd
          more: sessions
          open: conversation?session_id=log_id
          columns: {title: Session, project, agent, cost_usd}
    - title: Tools
      panels:
        - kind: table
          query: tool_reliability
          title: Reliability
          width: half
          sort: -failures
          columns: {tool_name, calls, failures, success_rate: Success, mean_duration_ms: Mean time}
          bar: failures
        - kind: table
          query: tool_errors
          title: Latest failures
          width: half
          open: conversation?session_id&item_id=call_key#call_key
          columns: {error, tool_name, called_at: When}
    - title: Evaluations
      note: Scores are model-judged, from 1 to 5.
      panels:
        - kind: chart
          query: score_trend
          title: Model-judged score by day
          width: wide
          mark: lines
          x: day
          y: mean_score
          y_range: [1, 5]
          series: series
          empty: ""
        - kind: table
          query: session_outcomes
          title: Model-judged session outcomes
          width: narrow
          columns: {outcome, sessions, session_rate: Share, mean_quality_score: Quality}
          bar: sessions
        - kind: table
          query: regression_alerts
          title: Regression alerts
          columns: {metric, direction, baseline_mean: Before, current_mean: Now, scale, effect_size, found_at}

pages:
  sessions:
    title: Sessions
    period: true
    sections:
      - panels:
          - kind: list
            query: session_list
            key: session_id
            sort: -ended_at
            open: conversation?session_id=log_id
            columns: {title: Session, project, worktree, agent, person, ended_at: Last active, calls, output_tokens: Output, cost_usd}
            empty: No session matches.

  savings:
    title: Savings
    period: true
    filters:
      cause: {label: Cause, options: possible_savings}
    sections:
      - panels:
          - <<: *savings
            empty: No cache miss, large tool result or repeated read was found.
          - kind: table
            query: cache_misses
            title: Cache misses
            note: Calls that paid again for context that had been cached, and what that cost over a cache read.
            limit: 15
            open: conversation?session_id=own_session_id&item_id=call_id#call_id
            columns: {title: Session, called_at: When, cause, idle_ms: Since last call, rewritten_tokens: Written again, extra_cost_usd}
          - kind: table
            query: carried_results
            title: Large tool results
            note: An estimate. A result is sent again with every later call, until the context is compacted.
            limit: 15
            open: conversation?session_id&item_id#item_id
            columns: {subject: Result of, tool_name, called_at: When, estimated_tokens, later_calls, estimated_cost_usd}
          - kind: table
            query: repeated_reads
            title: Files read again and again
            note: The same lines, read again in one session. Tokens and cost are estimates, of the repeats alone.
            limit: 15
            open: conversation?session_id&item_id#item_id
            columns: {path: File, called_at: When, repeats, estimated_tokens, estimated_cost_usd}

  search:
    title: Search
    needs_text: true
    period: true
    defaults: {session_id: ""}
    filters:
      q:
        label: Words
        prompt: Searches messages, thinking, tool inputs, errors and ids. Quote "a phrase", or end a word with * to match its start.
    sections:
      - panels:
          - kind: results
            query: search_sessions
            title: Best matches
            limit: 60
            aliases: {group: root_session_id}
            open: conversation?session_id&item_id#item_id
            columns: {ended_at, agent, project}
            empty: Nothing holds all of those words.

  live:
    title: Live events
    feed: stream
    filters:
      source_app: {label: App, options: event_types}
      hook_event_type: {label: Event, options: event_types}
      session_id: {label: Session id}
    sections:
      - panels:
          - kind: questions
            query: pending_questions
            title: Waiting for an answer
            limit: 20
            respond: /events/{event_id}/respond
          - kind: table
            query: latest_events
            title: Latest events
            limit: 50
            columns: {happened_at: When, hook_event_type: Event, tool_name, detail, source_app: App, session_id}
            empty: No events. To record them, run “datasette tracebook hooks install”.

  conversation:
    title: Conversation
    key: session_id
    export: session
    heading: title
    copy: {resume_command: Resume, session_id: Id}
    absent: If hooks reported this session, import its transcript, or see its
    instead: live?session_id
    defaults: {offset: "", item_id: ""}
    sections:
      - panels:
          - kind: facts
            query: session_summary
            columns:
              cost_usd:
              subagent_cost_usd: Of which subagents
              calls: Model calls
              output_tokens:
              tool_calls:
              started_at:
              agent:
              project_dir: Project
              git_branch: Branch
              parent_session_id: Started by
              forked_from_id:
          - kind: chart
            query: session_calls
            title: Cost and context size by call
            width: wide
            given: {bars: 200}
            x: call
            y: cost_usd
            line: context_tokens
            series: cache
            columns: {cause: Cache miss}
            open: conversation?session_id&item_id#item_id
            empty: ""
          - kind: table
            query: session_costs
            title: Cost by kind of token
            width: narrow
            columns: {kind, tokens, cost_usd, cost_rate: Share}
          - kind: table
            query: session_costliest_calls
            title: Costliest calls
            width: half
            limit: 4
            open: conversation?session_id&item_id#item_id
            columns: {call, cost_usd, cache_write_tokens: Cache write, cache_read_tokens: Cache read, cache_miss}
          - kind: table
            query: session_savings
            empty: No cache miss, large tool result or repeated read was found.
            title: What could have been saved
            width: half
            open: conversation?session_id&item_id#item_id
            columns: {what: Cause, cost_usd: Extra cost, times, tokens}
      - panels:
          - {kind: outline, query: conversation_outline, title: Prompts, open: "conversation?session_id&item_id#item_id"}
          - kind: transcript
            query: conversation
            open: conversation?session_id=subagent_session_id
            empty: No messages of this session have been imported.
