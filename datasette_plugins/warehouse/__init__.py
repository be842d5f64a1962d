"""Push calls to ClickHouse, and read a team's figures from it. See `docs/clickhouse.md`."""
