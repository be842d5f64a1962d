empty:
  tables: [cohorts, markets, decisions]
  commands:
    Register the models that will play: datasette tracebook register-lineup {file} lineup.yml
    Pull markets from the source in your configuration: datasette tracebook sync {file} -c datasette.yml

units:
  pnl: gain_usd
  live_pnl: gain_usd
  total_pnl: gain_usd
  realized_pnl: gain_usd
  unrealized_pnl: gain_usd
  staked: usd
  open_value: usd
  total_value: usd
  total_amount: usd
  total_cost: usd
  current_value: usd
  cash_balance: usd
  price: score
  skill: score
  forecast: rate
  implied_confidence: rate
  outcome: word
  position_status: word

links:
  decision_id: decision?decision_id

rows:
  decisions: decision?decision_id=id
  trades: decision?decision_id
  api_costs: decision?decision_id

dashboard:
  title: Dashboard
  period: true
  defaults: {range: 1M}
  sections:
    - panels:
        - kind: figures
          query: headline
          columns: {decisions, trades, resolved_bets, open_positions, cost_usd: Spend on models}
          captions:
            decisions: "{failed_decisions} failed"
            trades: "{staked} staked"
            resolved_bets: "{win_rate} won"
            open_positions: "worth {open_value} now"
            cost_usd: "plus {unpriced_calls} unpriced call(s)"
        - kind: table
          query: standings
          title: Leaderboard
          note: >-
            Over all time, whatever the period. Where intervals overlap, the order is not settled.
            The Brier score measures stake size, not a stated probability: a small losing bet scores well.
          limit: 50
          columns: {rank: "#", display_name: Family, mean_return_percent: Mean return, cohorts, live_pnl: Profit, bets, win_rate: Won, brier_score: Brier}
          interval: [mean_return_low_percent, mean_return_percent, mean_return_high_percent]
          empty: No cohort has started.
        - kind: chart
          query: performance
          title: Return over time
          note: Counted back from the newest snapshot. Dashed lines mark new releases; a curve can jump where a cohort joins.
          mark: lines
          x: snapshot_at
          y: return_percent
          series: display_name
          choices: {range: [10M, 1H, 1D, 1W, 1M, 3M, ALL]}
          events: release_changes
          event_columns: {x: changed_at, series: model_name, label: release_name}
          empty: No snapshots have been taken.
    - title: Bets
      note: Over all time.
      panels:
        - kind: chart
          query: calibration
          title: How often bets won
          note: Points on the diagonal are well calibrated. Implied confidence measures stake size.
          width: narrow
          mark: calibration
          x: forecast
          x_label: Price paid, or implied confidence
          y: win_rate
          series: basis
          empty: ""
        - kind: table
          query: market_exposure
          title: Markets with most at stake
          width: wide
          columns: {question: Market, positions, total_cost: Staked, current_value: Worth}
    - title: Decisions
      panels:
        - kind: table
          query: latest_decisions
          title: Latest
          open: decision?decision_id
          columns: {decided_at, release_name, cohort_number: Cohort, decision_week: Week, action, outcome, cost_usd}
        - kind: table
          query: decision_outcomes
          title: Outcomes by family
          width: half
          columns: {display_name: Family, decisions, traded, held, failure_rate: Failed, mean_duration_ms: Mean time}
        - kind: table
          query: biggest_results
          title: Biggest results
          width: half
          limit: 7
          columns: {question: Market, display_name: Family, side, pnl: Profit}

pages:
  decision:
    title: Decision
    key: decision_id
    heading: release_name
    sections:
      - panels:
          - kind: facts
            query: decision_detail
            columns:
              outcome:
              action:
              decided_at:
              cohort_number: Cohort
              decision_week: Week
              cost_usd:
              input_tokens: Input
              output_tokens: Output
              duration_ms: Time
              retry_count: Retries
              error_message: Error
          - {kind: texts, query: decision_detail, title: Reasoning, prose: reasoning}
          - kind: table
            query: decision_trades
            title: Trades
            note: The Brier score and implied confidence measure stake size, not a stated probability.
            limit: 200
            columns: {question: Market, trade_type: Trade, side, price, total_amount: Amount, implied_confidence, position_status: Position, realized_pnl: Profit, brier_score: Brier}
            empty: This decision made no trades.
          - kind: texts
            query: decision_detail
            title: Prompts and reply
            columns: {prompt_system: System prompt, prompt_user: User prompt, raw_response: Reply, parsed_response: As parsed}
