# The dashboard of a schema that has no pages.yml: what every schema's queries can answer.
empty:
  commands:
    Import files: datasette tracebook import {file} PATH
filters:
  model: {label: Model, options: filter_options}
dashboard:
  title: Dashboard
  period: true
  sections:
    - panels:
        - {kind: chart, query: daily_usage, title: Spend over time, width: half, x: day, y: cost_usd}
        - {kind: chart, query: daily_usage, title: Calls over time, width: half, x: day, y: calls}
        - kind: table
          query: model_leaderboard
          title: Models
          limit: 20
          columns: {model, cost_usd, calls, input_tokens: Input, cache_write_tokens: Cache writes, cache_read_tokens: Cache reads, output_tokens: Output}
          bar: cost_usd
        - kind: table
          query: unread
          title: Not understood
          note: Imports met these and could not use them, so the totals of any period may be short.
          limit: 3
          columns: {name: What, kind, count}
