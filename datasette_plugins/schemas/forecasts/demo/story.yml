# Days count from the demo's first Sunday; a market that ends after day 35 never closes.
# The first outcome is the one whose price is given. `ends` may be a winner, 50-50 or disputed.
questions:
  - {text: "Will the Aldmere ferry strike end this month?", category: Business, opens: 0, closes: 5, price: 0.62, ends: "Yes"}
  - {text: "Will Port Quill see frost before the harvest fair?", category: Weather, opens: 0, closes: 9, price: 0.31, ends: "No"}
  - {text: "Who wins the Lakeland Cup final?", category: Sports, opens: 0, closes: 12, price: 0.56, outcomes: [Herons, São Brás], ends: São Brás}
  - {text: "Will Norvia's central bank cut its rate?", category: Economics, opens: 0, closes: 18, price: 0.71, ends: "Yes"}
  - {text: "Will the Meridian probe launch on its first attempt?", category: Science, opens: 0, closes: 16, price: 0.44, ends: "No"}
  - {text: "Will Norvia call an early election this year?", category: Politics, opens: 0, closes: 200, price: 0.27}
  - {text: "Will the Copperline merger be approved?", category: Business, opens: 0, closes: 24, price: 0.66, ends: "Yes"}
  - {text: "Will the Ridgeway marathon record fall?", category: Sports, opens: 4, closes: 13, price: 0.18, ends: 50-50}
  - {text: "Will the Saltmarsh bridge reopen on schedule?", category: Politics, opens: 5, closes: 19, price: 0.39, ends: "No"}
  - {text: "Harbour Index: up or down this fortnight?", category: Economics, opens: 6, closes: 20, price: 0.52, outcomes: [Up, Down], ends: Up}
  - {text: "Will the Glass Orchard sequel top the box office?", category: Culture, opens: 6, closes: 60, price: 0.58}
  - {text: "Will the Estuary tide barrier pass its first test?", category: Science, opens: 11, closes: 23, price: 0.77, ends: "Yes"}
  - {text: "Will Norvia's inflation come in under 3%?", category: Economics, opens: 12, closes: 26, price: 0.35, ends: "Yes"}
  - {text: "Who takes the Northern League derby?", category: Sports, opens: 13, closes: 22, price: 0.48, outcomes: [Millers, Wanderers], ends: Millers}
  - {text: "Will the Fenwick budget pass its second reading?", category: Politics, opens: 13, closes: 26, price: 0.54, ends: disputed}
  - {text: "Will Lake Orrin reach flood stage?", category: Weather, opens: 18, closes: 27, price: 0.22, ends: "No"}
  - {text: "Will the Tessel handset ship this quarter?", category: Technology, opens: 19, closes: 70, price: 0.63}
  - {text: "Will the Aldmere port deal be signed?", category: Business, opens: 20, closes: 45, price: 0.41}
  - {text: "Will the Meridian probe reach orbit by summer?", category: Science, opens: 25, closes: 120, price: 0.69}
  - {text: "Will the Herons keep their place in the league?", category: Sports, opens: 26, closes: 90, price: 0.47}

cancelled: {question: 10, day: 17, reason: The film's release was withdrawn.}

# The first two cohorts play this lineup; then the one that a new database has is promoted.
lineup:
  releases:
    - {family: openai-gpt, slug: gpt-5.2, name: GPT-5.2, openrouter_id: openai/gpt-5.2, input_price_per_million: 1.75, output_price_per_million: 14}
    - {family: anthropic-claude-opus, slug: claude-opus-4.5, name: Claude Opus 4.5, openrouter_id: anthropic/claude-opus-4.5, input_price_per_million: 5, output_price_per_million: 25}
  configs:
    - name: opening-lineup
      releases:
        - openai-gpt--gpt-5.2
        - google-gemini--gemini-3.1-pro-preview
        - xai-grok--grok-4.3
        - anthropic-claude-opus--claude-opus-4.5
        - deepseek-v3--deepseek-v4-pro
        - moonshot-kimi--kimi-k2.6
        - alibaba-qwen--qwen3.6-max-preview

system_prompt: |
  You manage a paper portfolio on prediction markets. Once a week you may **bet**, **sell** or **hold**.

  - A bet is at least 50, and a week's bets at most a quarter of your cash.
  - Answer with one JSON object: `action`, then `bets` or `sells`, `forecasts` and `reasoning`.

reasons:
  - the base rate for such events is well away from this price
  - the price has not caught up with this week's news
  - traders tend to overpay for the dramatic outcome
  - the deadline leaves little room for a surprise
  - the move of the last few days looks overdone
