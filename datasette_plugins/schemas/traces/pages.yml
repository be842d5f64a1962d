empty:
  tables: [traces, observations, sessions]
  commands:
    Import a Langfuse export or an OTLP file: datasette tracebook import {file} traces.json
    Send spans from an application, if this server takes them: OTEL_EXPORTER_OTLP_ENDPOINT={url} python app.py
    Pull from the Langfuse project in your configuration: datasette tracebook sync {file} -c datasette.yml

units:
  total_cost: usd
  calculated_total_cost: usd
  reported_cost: usd
  counted_cost: usd
  success_percent: percent
  success_rate: plain
  mean: score

links:
  trace_id: trace?trace_id#observation_id
  session_id: session?session_id

rows:
  traces: trace?trace_id=id
  observations: trace?trace_id#id
  model_calls: trace?trace_id#call_id
  scores: trace?trace_id#observation_id
  sessions: session?session_id=id

filters:
  agent: {label: Agent, options: filter_options, columns: [agent_name]}
  model: {label: Model, options: filter_options}
  tool: {label: Tool, options: filter_options, columns: [tool_name]}
  user: {label: User, options: filter_options, columns: [user_id]}

dashboard:
  title: Dashboard
  period: true
  sections:
    - panels:
        - kind: figures
          query: headline
          columns: {cost_usd: Spend, traces, sessions, total_tokens: Tokens, avg_duration_ms: Mean trace time, failure_rate: Failed traces}
          compare: [cost_usd, traces, sessions, total_tokens, avg_duration_ms, failure_rate]
          captions:
            cost_usd: "plus {unpriced_calls} unpriced call(s)"
            traces: "{calls} model call(s)"
            sessions: "{cost_per_session_usd} each"
        - {kind: chart, query: daily_usage, title: Spend over time, width: half, x: day, y: cost_usd}
        - {kind: chart, query: daily_traces, title: Traces over time, width: half, x: day, y: traces}
        - kind: table
          query: agent_leaderboard
          title: Agents
          width: half
          # This query keeps the original application's rate, from 0 to 100.
          aliases: {success_percent: success_rate}
          columns: {agent_name, total_cost: Spend, execution_count: Runs, avg_latency_ms: Mean time, success_percent: Success}
          bar: total_cost
        - kind: table
          query: model_leaderboard
          title: Models
          width: half
          columns: {model, cost_usd: Spend, calls, output_tokens: Output}
          bar: cost_usd
        - kind: table
          query: unread
          title: Not understood
          note: Imports met these and could not use them, so the totals of any period may be short.
          limit: 3
          columns: {name: What, kind, count}
    - title: Latency and errors
      panels:
        - kind: table
          query: latency_percentiles
          title: Latency of agents
          width: half
          given: {kind: agent}
          columns: {name: Agent, p50_ms: Median, p95_ms: 95th, p99_ms: 99th}
          bar: p95_ms
        - kind: table
          query: trace_list
          key: trace_id
          sort: -duration_ms
          more: traces
          title: Slowest traces
          width: half
          open: trace?trace_id
          columns: {name: Trace, started_at, duration_ms: Time, cost_usd}
        - kind: table
          query: latest_errors
          title: Latest errors
          limit: 5
          open: trace?trace_id#observation_id
          columns: {name: Step, status_message: Message, model, failed_at: When}
    - title: Sessions
      panels:
        - kind: chart
          query: session_progress
          title: How far sessions get
          width: narrow
          x: step
          x_label: Chapter, or trace where sessions have no chapters
          y: sessions_reached
          limit: 60
          empty: ""
        - kind: table
          query: session_list
          key: session_id
          sort: -started_at
          more: sessions
          title: Latest sessions
          width: wide
          columns: {session_id, started_at, traces, duration_ms: Time, cost_usd}
        - kind: table
          query: trace_list
          key: trace_id
          sort: -started_at
          more: traces
          title: Latest traces
          width: half
          open: trace?trace_id
          columns: {name: Trace, started_at, observations: Steps, cost_usd}
        - kind: table
          query: trace_list
          key: trace_id
          sort: -cost_usd
          more: traces
          title: Costliest traces
          width: half
          open: trace?trace_id
          columns: {name: Trace, started_at, observations: Steps, cost_usd}

pages:
  traces:
    title: Traces
    period: true
    sections:
      - panels:
          - kind: list
            query: trace_list
            key: trace_id
            sort: -started_at
            open: trace?trace_id
            columns: {name: Trace, started_at, user_id, session_id, duration_ms: Time, observations: Steps, errors, total_tokens: Tokens, cost_usd}
            empty: No trace matches.

  sessions:
    title: Sessions
    period: true
    sections:
      - panels:
          - kind: list
            query: session_list
            key: session_id
            sort: -started_at
            columns: {session_id, started_at, user_id, traces, failed_traces: Failed, duration_ms: Time, total_tokens: Tokens, cost_usd}
            empty: No session matches.

  search:
    title: Search
    needs_text: true
    period: true
    defaults: {session_id: ""}
    filters:
      q:
        label: Words
        prompt: Searches inputs, outputs, errors and ids. Quote "a phrase", or end a word with * to match its start.
    sections:
      - panels:
          - kind: results
            query: search_sessions
            title: Latest matches
            limit: 60
            aliases: {group: group_id}
            open: trace?trace_id#observation_id
            columns: {latest_at, session_id}
            empty: Nothing holds all of those words.

  trace:
    title: Trace
    key: trace_id
    export: trace
    heading: name
    copy: {trace_id: Id}
    sections:
      - panels:
          - kind: facts
            query: trace_summary
            columns: {cost_usd, duration_ms: Time, total_tokens: Tokens, calls: Model calls, errors, started_at, user_id, session_id}
          - kind: waterfall
            query: trace_waterfall
            title: Waterfall
            aliases: {kind: type, item_id: observation_id}
            columns: {type, model, agent_name, offset_ms: Starts after, total_tokens: Tokens, status_message: Message}
            texts: {input_json, output_json}
            empty: This trace has no observations.
          - kind: transcript
            query: conversation
            title: Conversation
            limit: 500
            aliases: {kind: role, content: text, at: sent_at, speaker: agent_name}
          - kind: texts
            query: trace_summary
            title: The trace’s own record
            columns: {input_json, output_json, tags_json, metadata_json}
          - kind: table
            query: trace_scores
            title: Scores
            limit: 100
            columns: {name: Score, value, string_value: Label, comment, source}

  session:
    title: Session
    key: session_id
    export: session
    heading: session_id
    sections:
      - panels:
          - kind: facts
            query: session_summary
            columns: {cost_usd, traces, failed_traces, total_tokens: Tokens, duration_ms: Time, started_at, user_id, chapter}
          - kind: table
            query: session_traces
            title: Traces
            limit: 200
            open: trace?trace_id
            columns: {name: Trace, started_at, duration_ms: Time, observations: Steps, errors, cost_usd}
            bar: duration_ms
          - kind: transcript
            query: conversation
            title: Conversation
            limit: 500
            aliases: {kind: role, content: text, at: sent_at, item_id: observation_id, speaker: agent_name}
            open: trace?trace_id#observation_id
