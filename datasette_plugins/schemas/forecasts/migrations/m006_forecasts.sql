-- Stated probabilities, where each trade's price came from, and the records of `run-decisions`.
-- Added columns may be NULL, so Forecaster Arena can go on writing to an adopted file.

-- These three tables exist, and so only gain the columns that they lack.

create table if not exists markets (tags text, closed_reason text);

create table if not exists trades (price_source text, price_age_seconds real);

create table if not exists decisions (
  tokens_cache_write integer,
  tokens_cache_read integer,
  refused_replies integer,
  prompt_version text
);

create table if not exists forecasts (
  id text primary key,
  decision_id text not null references decisions (id),
  agent_id text not null references agents (id),
  market_id text not null references markets (id),
  family_id text not null references model_families (id),
  release_id text not null references model_releases (id),
  side text not null,
  probability real not null check (probability between 0 and 1),
  market_price real not null check (market_price between 0 and 1),
  price_source text not null,
  stated_at text not null,
  outcome real,
  unique (decision_id, market_id, side)
);

create index if not exists idx_forecasts_agent on forecasts (agent_id);
create index if not exists idx_forecasts_waiting on forecasts (market_id) where outcome is null;
create index if not exists idx_forecasts_scored on forecasts (
  family_id, release_id, market_id, agent_id, probability, market_price, outcome, price_source
) where outcome is not null;

create table if not exists runner_rounds (
  id text primary key,
  started_at text not null,
  prompt_version text not null,
  prompt_system text not null,
  markets text not null,
  held_markets text not null
);

create table if not exists runner_calls (
  id text primary key,
  round_id text not null references runner_rounds (id),
  decision_id text not null references decisions (id),
  model text not null,
  asked_at text not null,
  state text not null check (state in ('asked', 'answered', 'recorded')),
  reserved_usd real not null,
  cost_usd real,
  tokens_input integer,
  tokens_cache_write integer,
  tokens_cache_read integer,
  tokens_output integer,
  response_time_ms integer,
  error text,
  refusal text,
  raw_response text,
  prompt_user text
);

create index if not exists idx_runner_calls_asked on runner_calls (asked_at);
create index if not exists idx_runner_calls_decision on runner_calls (decision_id);
create index if not exists idx_runner_calls_unrecorded on runner_calls (state)
  where state != 'recorded';

-- The figures of a decision lie behind its prompts, which fill many pages. Lists and totals read
-- them from here.
create index if not exists idx_decisions_figures on decisions (
  agent_id, decision_week, decision_timestamp, id, cohort_id, release_id,
  benchmark_config_model_id, action, retry_count, tokens_input, tokens_cache_write,
  tokens_cache_read, tokens_output, api_cost_usd, response_time_ms, error_message, reasoning
);
