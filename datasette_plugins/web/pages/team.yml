# The team page's panels. Here, `query` names a part of `/-/tracebook/-/team.json`.
filters:
  person: {label: Person}
  project: {label: Project}
  agent: {label: Agent}
  model: {label: Model}
dashboard:
  title: Team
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
        - {kind: chart, query: by_day_and_agent, title: Spend over time, x: day, y: cost_usd, series: agent}
        - &ranking
          kind: table
          query: by_person
          title: People
          width: half
          limit: 10
          columns: {person, cost_usd: Spend, calls, total_tokens: Tokens}
          bar: cost_usd
        - <<: *ranking
          query: by_project
          title: Projects
          columns: {project, cost_usd: Spend, calls, total_tokens: Tokens}
        - <<: *ranking
          query: by_agent
          title: Agents
          columns: {agent, cost_usd: Spend, calls, total_tokens: Tokens}
        - <<: *ranking
          query: by_model
          title: Models
          columns: {model, cost_usd: Spend, calls, total_tokens: Tokens}
        - {kind: chart, query: by_day_and_agent, title: Tokens over time, width: half, x: day, y: total_tokens, series: agent}
        - {kind: chart, query: by_day_and_agent, title: Calls over time, width: half, x: day, y: calls, series: agent}
