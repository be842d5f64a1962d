-- The same `calls` as in ClickHouse, read straight from the files.

set timezone = 'UTC';

create or replace view calls as
select *
from read_parquet('warehouse/*/calls/*/*.parquet', hive_partitioning = false)
qualify row_number() over (
  partition by schema_name, call_id
  order by output_tokens desc nulls last, cost_usd is null, exported_at desc
) = 1;
