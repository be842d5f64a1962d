empty:
  tables: [cohorts, markets, decisions]
  commands:
    Register the models that will play: datasette tracebook register-lineup {file} lineup.yml
    Pull markets from the source in your configuration: datasette tracebook sync {file} -c datasette.yml

filters:
  model: {label: Model, options: filter_options}
  agent: {label: Agent, options: filter_options}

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
  probability: score
  market_price: score
  happened: score
  skill: score
  skill_low: score
  skill_high: score
  advantage: score
  advantage_low: score
  advantage_high: score
  calibration_error: score
  verdict: word
  price_source: word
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
          compare: [decisions, trades, cost_usd]
          captions:
            decisions: "{failed_decisions} failed"
            trades: "{staked} staked"
            resolved_bets: "{win_rate} won"
            open_positions: "worth {open_value} now"
            cost_usd: "plus {unpriced_calls} unpriced call(s)"
    - title: Rankings
      note: Over all time, whatever the period. Each has its own basis, so they need not agree.
      panels:
        - kind: table
          query: leaderboard
          title: The arena’s ranking, by total profit
          note: Summed over cohorts, at the newest snapshots. The chart below is drawn from snapshots too.
          limit: 50
          columns: {display_name: Family, total_pnl: Profit, total_pnl_percent: Return, num_cohorts: Cohorts, win_rate: Bets won}
          bar: total_pnl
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
        - kind: table
          query: standings
          title: By mean return, at live values
          note: >-
            From cash and positions as they stand now, which may be later than the snapshots. Where
            intervals overlap, the order is not settled. A trade at a stored price may have gained from its age.
            The arena’s Brier score measures stake size, not a stated probability.
          limit: 50
          columns: {rank: "#", display_name: Family, mean_return_percent: Mean return, live_pnl: Profit, arena_rank: Arena’s rank, stored_price_trades: At stored prices, brier_score: Arena’s Brier}
          interval: [mean_return_low_percent, mean_return_percent, mean_return_high_percent]
        - &scores
          kind: table
          query: forecast_scores
          title: By skill of stated probabilities
          note: >-
            Skill is above 0 for a family that beats the market’s price, and 1 at best. The other three
            scores are best at 0. Intervals are clustered by market.
          limit: 50
          columns: {rank: "#", display_name: Family, skill, brier_score: Brier, log_score: Log score, calibration_error: Calibration error, markets}
          interval: [skill_low, skill, skill_high]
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
          query: decision_list
          title: Latest
          key: decision_id
          sort: -decided_at
          more: decisions
          open: decision?decision_id
          columns: {decided_at, model, cohort_number: Cohort, decision_week: Week, action, outcome, cost_usd}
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
  decisions:
    title: Decisions
    period: true
    sections:
      - panels:
          - kind: list
            query: decision_list
            title: All decisions
            key: decision_id
            sort: -decided_at
            open: decision?decision_id
            columns: {decided_at, model, agent, decision_week: Week, action, outcome, duration_ms: Time, cost_usd}
            empty: No decision matches.
  probabilities:
    title: Probabilities
    sections:
      - panels:
          - <<: *scores
            empty: No probability has been scored. Models state them in their replies, and they count once a market has its result.
          - kind: chart
            query: forecast_calibration
            title: Calibration
            note: How often things happened, in tenths of the probability given. Points on the diagonal are well calibrated.
            width: narrow
            mark: calibration
            x: forecast
            x_label: Stated probability
            y: happened_rate
            series: display_name
            empty: ""
          - kind: table
            query: head_to_head
            title: Head to head
            note: On the questions that both answered in the same week. The advantage is in Brier score.
            width: wide
            columns: {first_name: Family, second_name: Against, advantage, verdict, markets}
            interval: [advantage_low, advantage, advantage_high]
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
              cache_read_tokens: Cached
              output_tokens: Output
              duration_ms: Time
              retry_count: Retries
              prompt_version: Prompt
              error_message: Error
          - {kind: texts, query: decision_detail, title: Reasoning, prose: reasoning}
          - kind: table
            query: decision_trades
            title: Trades
            note: The Brier score and implied confidence measure stake size, not a stated probability.
            limit: 200
            columns: {question: Market, trade_type: Trade, side, price, price_source: Source, total_amount: Amount, implied_confidence, position_status: Position, realized_pnl: Profit, brier_score: Brier}
            empty: This decision made no trades.
          - kind: table
            query: decision_forecasts
            title: Probabilities
            note: Furthest from the market’s price first. A lower Brier score is better.
            limit: 20
            columns: {question: Market, side, probability, market_price: Price, happened: Outcome, brier_score: Brier, market_brier_score: Market’s Brier}
          - kind: texts
            query: decision_detail
            title: Prompts and reply
            columns: {prompt_system: System prompt, prompt_user: User prompt, raw_response: Reply, parsed_response: As parsed}
