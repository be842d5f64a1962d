select *, 0 as failed_calls from usage_rollup
