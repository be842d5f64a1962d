-- The middle of every usage report: its totals, the rollup and the filters. A report adds its own
-- first columns before this, and `group by` after it.
{{usage_totals(used)}},
sum(incomplete_calls) as incomplete_calls,
{{unlogged()}}
from {{_usage}} as used
where {{in_period(called_at)}}
  and {{in_scope()}}
