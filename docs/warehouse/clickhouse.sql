-- Run once. Rows of the same call, from any machine and any load, collapse into one.

create table if not exists sent_calls (
  schema_name LowCardinality(String),
  call_id String,
  called_at Nullable(DateTime64(6, 'UTC')),
  session_id Nullable(String),
  provider LowCardinality(Nullable(String)),
  model LowCardinality(Nullable(String)),
  input_tokens Nullable(Int64),
  cache_write_tokens Nullable(Int64),
  cache_read_tokens Nullable(Int64),
  output_tokens Nullable(Int64),
  cost_usd Nullable(Float64),
  duration_ms Nullable(Float64),
  ok Nullable(Bool),
  response_id Nullable(String),
  origin LowCardinality(String),
  exported_at DateTime64(6, 'UTC'),
  -- The copy that stays has the most output, then a price, then the latest export.
  version UInt128 materialized
    bitShiftLeft(toUInt128(greatest(coalesce(output_tokens + 1, 0), 0)), 65)
    + bitShiftLeft(toUInt128(cost_usd is not null), 64)
    + toUInt128(toUnixTimestamp64Micro(exported_at))
)
engine = ReplacingMergeTree(version)
-- Not partitioned by time: two copies of a call can differ in it.
order by (schema_name, call_id);

-- Rows collapse in the background, and `final` does the rest.
create view if not exists calls as select * from sent_calls final;
