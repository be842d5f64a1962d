create table if not exists tracebook_migrations (
  name String,
  applied_at DateTime('UTC') default now()
)
engine = ReplacingMergeTree
order by name
