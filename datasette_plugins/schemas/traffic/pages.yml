empty:
  tables: [flows]
  commands:
    Record a program's calls: datasette tracebook record -- python app.py
    Import HAR files or VCR cassettes: datasette tracebook import {file} calls.har

units:
  total_cost: usd
  cost: usd
  anomaly: word
  error: word
  status_code: plain

links:
  task_id: task?id=task_id#flow_id
  flow_id: flow?id=flow_id
  retry_id: flow?id=retry_id

rows:
  flows: flow?id
  events: flow?id=flow_id
  tool_invocations: task?id=task_id#id
  task_totals: task?id

filters:
  model: {label: Model, options: filter_options}
  tool: {label: Tool, options: tool_options, columns: [tool_name]}

dashboard:
  title: Dashboard
  period: true
  sections:
    - panels:
        - kind: figures
          query: headline
          columns: {cost_usd: Spend, tasks, calls: Model calls, tool_calls, cache_hit_rate}
          compare: [cost_usd, tasks, calls, tool_calls, cache_hit_rate]
          captions:
            cost_usd: "plus {unpriced_calls} unpriced call(s)"
            calls: "{failed_calls} failed"
            cache_hit_rate: "{cache_read_tokens} tokens read"
        - {kind: chart, query: daily_usage, title: Spend over time, x: day, y: cost_usd}
        - kind: table
          query: unread
          title: Not understood
          note: Imports met these and could not use them, so the totals of any period may be short.
          limit: 3
          columns: {name: What, kind, count}
        - kind: table
          query: lost_records
          title: Not recorded
          note: The proxy relayed these calls but could not store them whole, so the totals may be short.
          columns: {missing, reason, records, last_at: Latest}
    - title: Tasks
      panels:
        - kind: table
          query: task_list
          title: Costliest
          key: task_id
          sort: -cost_usd
          details: task_starts
          more: tasks
          open: task?id=task_id
          columns: {prompt: First prompt, started_at, model, flows, duration_ms: Model time, cost_usd}
        - kind: table
          query: task_list
          title: Latest
          limit: 5
          key: task_id
          sort: -last_call_at
          details: task_starts
          more: tasks
          open: task?id=task_id
          columns: {prompt: First prompt, last_call_at, model, flows, duration_ms: Model time, cost_usd}
    - title: Cache use
      panels:
        - {kind: chart, query: daily_cache, title: Share of input read from the cache, width: half, mark: lines, x: day, y: cache_hit_rate, y_range: [0, 1]}
        - kind: table
          query: cache_efficiency
          title: By model
          width: half
          columns: {model, cache_hit_rate: Hit rate, cache_read_tokens: Read, cost_usd: Spend}
          bar: cache_hit_rate
    - title: What stands out
      panels:
        - kind: table
          query: anomalies
          title: Latest anomalies
          width: half
          open: flow?id=flow_id
          columns: {called_at: Call, anomaly, value, model}
          empty: Nothing stands out in this period.
        - kind: table
          query: tool_reliability
          title: Tools
          width: half
          sort: -failures
          columns: {tool_name, calls, failures, success_rate: Success, mean_duration_ms: Mean time}
          bar: calls
        - kind: table
          query: failed_calls
          title: Latest failed calls
          limit: 5
          open: flow?id=flow_id
          columns: {called_at: Call, model, status_code: Status, error, error_message: Message}

pages:
  tasks:
    title: Tasks
    period: true
    sections:
      - panels:
          - kind: list
            query: task_list
            key: task_id
            sort: -last_call_at
            details: task_starts
            open: task?id=task_id
            columns: {prompt: First prompt, last_call_at, model, flows, duration_ms: Model time, cost_usd}
            empty: No task matches.

  task:
    title: Task
    key: id
    export: task
    heading: task_id
    sections:
      - panels:
          - kind: facts
            query: task
            columns: {cost_usd, elapsed_ms, model_ms: Model time, calls: Model calls, failed_calls, tool_calls, failed_tool_calls, started_at, models}
          - kind: waterfall
            query: task_timeline
            title: Timeline
            aliases: {item_id: id}
            columns: {flow_id, offset_ms: Starts after, input_tokens, cache_write_tokens, cache_read_tokens, output_tokens}
            texts: {error, arguments, result}
            empty: This task made no model calls.

  flow:
    title: Flow
    key: id
    heading: model
    sections:
      - panels:
          - kind: facts
            query: flow
            columns:
              ok: Result
              cost_usd:
              duration_ms: Time
              first_byte_ms:
              first_token_ms:
              input_tokens: Input
              cache_write_tokens: Cache writes
              cache_read_tokens: Cache reads
              output_tokens: Output
              called_at:
              task_id:
              status_code: Status
              method:
              url: URL
              error_message: Error
          - {kind: messages, query: flow, title: Messages}
          - kind: texts
            query: flow
            title: As recorded
            verbatim: true
            columns: {request_headers, request_body, response_headers, response_body}
          - kind: table
            query: flow_events
            title: Stream events
            limit: 200
            columns: {sequence: "#", event_type: Event, event_data: Data}
