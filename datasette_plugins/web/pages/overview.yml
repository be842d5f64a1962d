# The overview's panels. Here, `query` names a part of the summary, as in `/-/tracebook.json`.
dashboard:
  title: Overview
  period: true
  sections:
    - panels:
        - kind: figures
          query: totals
          columns: {cost_usd: Spend, calls: Model calls, total_tokens: Tokens, failed_calls, unpriced_calls}
          compare: [cost_usd, calls, total_tokens, failed_calls]
          captions:
            calls: "{duplicate_calls} repeat(s) counted once"
            total_tokens: "{output_tokens} output"
            failed_calls: "{failure_rate} of calls"
            unpriced_calls: not in the spend
        - {kind: chart, query: by_day_and_source, title: Spend over time, x: day, y: cost_usd, series: source}
        - kind: table
          query: by_model
          title: Costliest models
          width: half
          limit: 7
          columns: {model, cost_usd: Spend, calls, total_tokens: Tokens, failed_calls: Failed}
          bar: cost_usd
        - kind: table
          query: by_source
          title: Sources
          note: A call that two databases recorded is counted under the one with the fuller record.
          width: half
          limit: 1000
          columns: {source: Database, cost_usd: Spend, calls, total_tokens: Tokens, failed_calls: Failed, duplicate_calls: Repeats}
          bar: cost_usd
        - {kind: chart, query: by_day_and_source, title: Tokens over time, width: half, x: day, y: total_tokens, series: source}
        - {kind: chart, query: by_day_and_source, title: Calls over time, width: half, x: day, y: calls, series: source}
