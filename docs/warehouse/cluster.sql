-- The tables of `push`, replicated and sharded. Run this once, before the first push, in a database
-- of your choice that every server has. The servers need the macros `cluster`, `shard` and `replica`.
-- datasette_plugins/warehouse/migrations/ says what each column means.

-- Each step of a push must read what the steps before it wrote. So inserts wait for their shard,
-- and everyone uses the first replica that is up. Give this profile to the users that push.
create settings profile if not exists tracebook_push on cluster '{cluster}'
settings distributed_foreground_insert = 1, load_balancing = 'in_order', prefer_localhost_replica = 0;

-- The small tables are whole on every server.

create table if not exists tracebook_migrations on cluster '{cluster}' (
  name String,
  applied_at DateTime('UTC') default now()
)
engine = ReplicatedReplacingMergeTree(
  '/clickhouse/tables/all/{database}/{table}', '{shard}-{replica}'
)
order by name;

create table if not exists tracebook_incoming on cluster '{cluster}' (
  batch UInt64,
  received_at DateTime('UTC') default now(),
  origin UInt64,
  version UInt64,
  source LowCardinality(String),
  schema_name LowCardinality(String),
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
  unlogged_tokens Nullable(Int64),
  unlogged_cost_usd Nullable(Float64)
)
engine = ReplicatedMergeTree(
  '/clickhouse/tables/all/{database}/{table}', '{shard}-{replica}'
)
partition by batch
order by tuple()
settings old_parts_lifetime = 0;

create table if not exists tracebook_origins on cluster '{cluster}' (
  origin UInt64,
  version UInt64,
  place UInt64,
  person String
)
engine = ReplicatedReplacingMergeTree(
  '/clickhouse/tables/all/{database}/{table}', '{shard}-{replica}', version
)
order by origin
settings old_parts_lifetime = 30;

-- The others are sharded by a column of their key, so that a row and its replacement meet.

create table if not exists tracebook_copies_local on cluster '{cluster}' (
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
engine = ReplicatedReplacingMergeTree(
  '/clickhouse/tables/{shard}/{database}/{table}', '{replica}', version
)
order by (origin, utc_day, time_ms, copy_id)
settings old_parts_lifetime = 30;

create table if not exists tracebook_copies on cluster '{cluster}' as tracebook_copies_local
engine = Distributed('{cluster}', currentDatabase(), tracebook_copies_local, origin);

create table if not exists tracebook_keys_local on cluster '{cluster}' (
  call_key UInt128,
  origin UInt64,
  copy_id UInt64,
  utc_day Int32,
  version UInt64,
  is_removed Bool,
  is_cover Bool,
  is_priced Bool,
  tokens Int64,
  source LowCardinality(String)
)
engine = ReplicatedReplacingMergeTree(
  '/clickhouse/tables/{shard}/{database}/{table}', '{replica}', version
)
order by (call_key, origin, copy_id)
settings index_granularity = 1024, old_parts_lifetime = 30;

create table if not exists tracebook_keys on cluster '{cluster}' as tracebook_keys_local
engine = Distributed('{cluster}', currentDatabase(), tracebook_keys_local, toUInt64(call_key));

create table if not exists tracebook_duplicates_local on cluster '{cluster}' (
  origin UInt64,
  utc_day Int32,
  copy_id UInt64,
  version UInt128,
  is_duplicate Bool
)
engine = ReplicatedReplacingMergeTree(
  '/clickhouse/tables/{shard}/{database}/{table}', '{replica}', version
)
order by (origin, utc_day, copy_id)
settings old_parts_lifetime = 30;

create table if not exists tracebook_duplicates on cluster '{cluster}' as tracebook_duplicates_local
engine = Distributed('{cluster}', currentDatabase(), tracebook_duplicates_local, origin);

create table if not exists tracebook_usage_local on cluster '{cluster}' (
  rollup Enum8(
    'day' = 1, 'quarter' = 2, 'team' = 3,
    'person_day' = 4, 'person_quarter' = 5, 'project_day' = 6, 'project_quarter' = 7
  ),
  utc_day Int32,
  origin UInt64,
  version UInt128,
  lines Nested(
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
engine = ReplicatedReplacingMergeTree(
  '/clickhouse/tables/{shard}/{database}/{table}', '{replica}', version
)
order by (rollup, utc_day, origin)
settings index_granularity = 128, index_granularity_bytes = 1048576, old_parts_lifetime = 30;

create table if not exists tracebook_usage on cluster '{cluster}' as tracebook_usage_local
engine = Distributed('{cluster}', currentDatabase(), tracebook_usage_local, origin);

create view if not exists tracebook_calls on cluster '{cluster}' as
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

insert into tracebook_migrations (name) values ('m001_calls');
