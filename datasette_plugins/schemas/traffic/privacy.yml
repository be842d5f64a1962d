# How rows are forgotten and redacted. core/runner/privacy/rules.py explains the keys.

forgets: [task, period]

tables:
  flows:
    copy_key: $1.reply_key
    redact: {task_id: text, url: url, path: url, request_headers: headers,
             response_headers: headers, response_body: stream}
  events:
    pieces: {column: event_data, group_by: flow_id, order_by: sequence}
  tool_invocations:
    redact: {task_id: text}
  # They are worked out again from the flows that are left.
  metrics: {dated: false}
