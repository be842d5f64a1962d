empty:
  tables: [llm_requests, sessions]
  commands:
    Import capture files, HAR files or VCR cassettes: datasette tracebook import {file} captures/

units:
  timestamp: time
  start_time: time
  end_time: time
  sent_at: exact_time
  status: word
  error_type: word
  status_code: plain

links:
  request_id: request?request_id
  previous_request_id: request?request_id=previous_request_id
  next_request_id: request?request_id=next_request_id
  session_id: session?session_id

rows:
  sessions: session?session_id=id
  turns: session?session_id
  llm_requests: request?request_id=id
  llm_responses: request?request_id
  prompt_components: request?request_id
  request_summaries: request?request_id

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
          columns: {cost_usd: Spend, sessions, calls: Model calls, resent_rate: Input sent before, cache_read_rate: Input read from cache, mean_duration_ms: Mean time}
          compare: [cost_usd, sessions, calls, resent_rate, cache_read_rate, mean_duration_ms]
          captions:
            cost_usd: "plus {unpriced_calls} unpriced call(s)"
            calls: "{failed_calls} failed"
        - kind: table
          query: unread
          title: Not understood
          note: Imports met these and could not use them, so the totals of any period may be short.
          limit: 3
          columns: {name: What, kind, count}
    - title: Where the tokens go
      note: The sizes of a prompt’s parts are estimated from their length.
      panels:
        - {kind: chart, query: daily_token_breakdown, title: Input tokens over time, x: day, y: estimated_tokens, series: section}
        - kind: table
          query: token_breakdown
          title: Parts of the prompt
          width: half
          columns: {section: Part, share_rate: Share, estimated_tokens: Tokens}
          bar: share_rate
        - kind: table
          query: tool_overhead
          title: Tool definitions
          note: In the latest 500 calls.
          width: half
          limit: 5
          columns: {tool_name, definition_tokens: Tokens, times_offered: Offered, calls: Called}
          bar: definition_tokens
        - kind: table
          query: uncached_prefixes
          title: Sent again, but not cached
          note: In the latest 2,000 calls.
          given: {requests: 2000}
          width: half
          open: session?session_id
          columns: {title: Session, model, missed_tokens}
        - kind: table
          query: largest_prompts
          title: Largest prompts
          width: half
          open: request?request_id
          columns: {called_at: Request, model, prompt_tokens: Tokens, cost_usd}
    - title: Errors
      panels:
        - kind: table
          query: error_breakdown
          title: By kind
          width: half
          columns: {error_type: Error, model, failed_calls: Calls}
          bar: failed_calls
          empty: No call failed in this period.
        - kind: table
          query: recent_errors
          title: Latest
          width: half
          open: request?request_id
          columns: {called_at: Request, status_code: Status, error_message: Message}
    - title: Sessions
      panels:
        - kind: table
          query: session_list
          title: Latest
          key: session_id
          sort: -last_call_at
          more: sessions
          open: session?session_id
          columns: {title: Session, last_call_at, status, models, calls, prompt_tokens: Input, cost_usd}

pages:
  sessions:
    title: Sessions
    period: true
    sections:
      - panels:
          - kind: list
            query: session_list
            key: session_id
            sort: -last_call_at
            open: session?session_id
            columns: {title: Session, last_call_at, status, models, calls, failed_calls: Failed, prompt_tokens: Input, output_tokens: Output, cost_usd}
            empty: No session matches.

  search:
    title: Search
    needs_text: true
    period: true
    defaults: {session_id: ""}
    filters:
      q:
        label: Words
        prompt: Searches the titles of sessions, errors and ids. Quote "a phrase", or end a word with * to match its start.
    sections:
      - panels:
          - kind: results
            query: search
            title: Latest matches
            aliases: {group: session_id}
            open: session?session_id
            columns: {started_at}
            empty: Nothing holds all of those words.

  session:
    title: Session
    key: session_id
    export: session
    heading: title
    sections:
      - panels:
          - kind: table
            query: session_requests
            title: Requests
            limit: 500
            open: request?request_id
            aliases: {sent_at: called_at}
            columns: {sent_at: Request, turn_number: Turn, model, prompt_tokens: Input, cache_read_tokens: Cached, output_tokens: Output, duration_ms: Time, cost_usd, ok: Result}
            bar: prompt_tokens

  request:
    title: Request
    key: request_id
    heading: title
    sections:
      - panels:
          - kind: facts
            query: request_detail
            columns:
              ok: Result
              cost_usd:
              model:
              prompt_tokens: Input
              cache_read_tokens: Cached
              output_tokens: Output
              duration_ms: Time
              called_at:
              turn_number: Turn
              temperature:
              finish_reason:
              session_id:
              previous_request_id:
              next_request_id:
              error_message: Error
          - kind: parts
            query: request_changes
            title: The prompt, and what changed since the previous request
            note: Sizes are estimated tokens. An edited part shows as one removed and one added.
            aliases: {kind: component_type}
          - kind: parts
            query: response_anatomy
            title: The response
            aliases: {kind: span_type, section: span_type}
