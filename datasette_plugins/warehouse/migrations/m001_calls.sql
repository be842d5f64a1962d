-- In every table but the first, a row replaces those of the same key and a lower version. So any
-- statement can be repeated, by any number of machines at once.

-- Batches that have been received, until the other tables account for them.
create table if not exists tracebook_incoming (
  batch UInt64,
  received_at DateTime('UTC') default now(),
  origin UInt64,
  version UInt64,
  source LowCardinality(String),
  schema_name LowCardinality(String),
  -- Since 1970, or -1 for a call with no date.
  time_ms Int64,
  utc_day Int32 default if(time_ms < 0, -1, intDiv(time_ms, 86400000)),
  copy_id UInt64,
  digest UInt64,
  call_key UInt128,
  covered_key UInt128,
  is_removed Bool,
  call_id String,
  response_id String,
  session_id String,
  person LowCardinality(String),
  project LowCardinality(String),
  project_dir LowCardinality(String),
  agent LowCardinality(String),
  provider LowCardinality(String),
  model LowCardinality(String),
  input_tokens Nullable(Int64),
  cache_write_tokens Nullable(Int64),
  cache_read_tokens Nullable(Int64),
  output_tokens Nullable(Int64),
  cost_usd Nullable(Float64),
  duration_ms Nullable(Float64),
  has_failed Bool,
  is_incomplete Bool,
  -- If not null, the row is no call, but usage that a source states and has no calls for.
  unlogged_tokens Nullable(Int64),
  unlogged_cost_usd Nullable(Float64)
)
engine = MergeTree
partition by batch
order by tuple()
settings old_parts_lifetime = 0;

-- Each database's copy of each call. A removed one keeps its time and its hashes, and nothing else.
create table if not exists tracebook_copies (
  origin UInt64,
  version UInt64,
  source LowCardinality(String),
  schema_name LowCardinality(String),
  time_ms Int64 codec(Delta, LZ4),
  utc_day Int32,
  copy_id UInt64,
  digest UInt64,
  call_key UInt128,
  covered_key UInt128,
  is_removed Bool,
  call_id String,
  response_id String,
  session_id String,
  person LowCardinality(String),
  project LowCardinality(String),
  project_dir LowCardinality(String),
  agent LowCardinality(String),
  provider LowCardinality(String),
  model LowCardinality(String),
  input_tokens Nullable(Int64),
  cache_write_tokens Nullable(Int64),
  cache_read_tokens Nullable(Int64),
  output_tokens Nullable(Int64),
  cost_usd Nullable(Float64),
  duration_ms Nullable(Float64),
  has_failed Bool,
  is_incomplete Bool,
  unlogged_tokens Nullable(Int64),
  unlogged_cost_usd Nullable(Float64)
)
engine = ReplacingMergeTree(version)
order by (origin, utc_day, time_ms, copy_id)
settings old_parts_lifetime = 30;

-- The copies by the key that all copies of a call share, with what decides which one counts.
create table if not exists tracebook_keys (
  call_key UInt128,
  origin UInt64,
  copy_id UInt64,
  utc_day Int32,
  version UInt64,
  is_removed Bool,
  -- True if this is the copy's `covered_key`: it displaces the copies whose own key that is.
  is_cover Bool,
  is_priced Bool,
  tokens Int64,
  source LowCardinality(String)
)
engine = ReplacingMergeTree(version)
order by (call_key, origin, copy_id)
settings index_granularity = 1024, old_parts_lifetime = 30;

-- Only for calls that several databases have sent: whether another database's copy counts instead.
create table if not exists tracebook_duplicates (
  origin UInt64,
  utc_day Int32,
  copy_id UInt64,
  -- The sum of the versions of the call's copies, so the row that took most of them in wins.
  version UInt128,
  is_duplicate Bool
)
engine = ReplacingMergeTree(version)
order by (origin, utc_day, copy_id)
settings old_parts_lifetime = 30;

-- What the team page reads. A row holds all of one day's lines, so that they are replaced as one.
create table if not exists tracebook_usage (
  -- The first two are one database's lines, by day or by quarter of an hour. The others have no
  -- origin, and keep only some of the names: `team` the agent and the model, by quarter of an hour.
  rollup Enum8(
    'day' = 1, 'quarter' = 2, 'team' = 3,
    'person_day' = 4, 'person_quarter' = 5, 'project_day' = 6, 'project_quarter' = 7
  ),
  utc_day Int32,
  origin UInt64,
  -- The sum of the versions of the rows that were added up.
  version UInt128,
  lines Nested(
    -- Quarters of an hour since 1970. No time zone has a finer offset.
    quarter Int32,
    person LowCardinality(String),
    project LowCardinality(String),
    agent LowCardinality(String),
    model LowCardinality(String),
    calls UInt32,
    unpriced_calls UInt32,
    failed_calls UInt32,
    incomplete_calls UInt32,
    duplicate_calls UInt32,
    input_tokens Nullable(Int64),
    cache_write_tokens Nullable(Int64),
    cache_read_tokens Nullable(Int64),
    output_tokens Nullable(Int64),
    cost_usd Nullable(Float64),
    unlogged_tokens Nullable(Int64),
    unlogged_cost_usd Nullable(Float64)
  )
)
engine = ReplacingMergeTree(version)
order by (rollup, utc_day, origin)
settings index_granularity = 128, index_granularity_bytes = 1048576, old_parts_lifetime = 30;

-- The databases that have been pushed.
create table if not exists tracebook_origins (
  origin UInt64,
  -- Of its latest push: microseconds since 1970, by the warehouse's clock.
  version UInt64,
  -- A hash of the file's host and path.
  place UInt64,
  -- Of its calls that name none.
  person String
)
engine = ReplacingMergeTree(version)
order by origin
settings old_parts_lifetime = 30;

-- Every call once, for SQL of your own.
create view if not exists tracebook_calls as
select
  schema_name, call_id,
  if(time_ms < 0, null, fromUnixTimestamp64Milli(time_ms, 'UTC')) as called_at,
  nullIf(session_id, '') as session_id, nullIf(provider, '') as provider,
  nullIf(model, '') as model,
  input_tokens, cache_write_tokens, cache_read_tokens, output_tokens,
  cost_usd, duration_ms, not has_failed as ok, nullIf(response_id, '') as response_id,
  nullIf(person, '') as person, nullIf(project, '') as project,
  nullIf(project_dir, '') as project_dir, nullIf(agent, '') as agent, source, origin
from tracebook_copies final
where not is_removed and unlogged_tokens is null and (origin, copy_id) global not in (
  select origin, copy_id from tracebook_duplicates final where is_duplicate
);
