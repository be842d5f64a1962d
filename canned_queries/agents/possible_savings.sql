-- title: What could have been saved
-- description: >-
--   Cache misses by cause, large tool results and repeated reads, with what each cost in all. The
--   last two are estimates.

-- Whole months and whole UTC days come from the totals, and only the hours at each end from rows.
with
  period as materialized (
    select
      since, until,
      coalesce(date(since, '-0.001 seconds', '+1 day'), '') as first_day,
      coalesce(date(until), '~') as end_day,
      coalesce(date(since, '-0.001 seconds', 'start of month', '+1 month'), '') as first_month,
      coalesce(date(until, 'start of month'), '~') as end_month
    from (
      select
        coalesce(period_start(:since, :tz), '') as since,
        coalesce(period_end(:until, :tz), '~') as until
    )
  ),
  ranges (size, low, high) as materialized (
    select 'month', first_month, end_month from period
    union all select 'day', first_day, min(first_month, end_day) from period
    union all select 'day', max(end_month, first_month), end_day from period
    union all select 'hours', since, min(first_day, until) from period
    union all select 'hours', max(end_day, first_day), until from period
  ),
  parts as (
    select cause, times, tokens, cost_usd, unpriced_calls
    from ranges cross join avoidable_cost_totals
    where tool_name = :tool and span = size and starts_on >= low and starts_on < high
      and {{saving_in_filters()}}
    union all
    select cause, 1, tokens, cost_usd, cost_usd is null
    from ranges cross join avoidable_costs
    where size = 'hours' and called_at >= low and called_at < high and {{saving_in_filters()}}
  )
select
  {{saving_label(cause)}} as what, cause, sum(times) as times, sum(tokens) as tokens,
  iif(sum(times) > sum(unpriced_calls), round(sum(cost_usd), 9), null) as cost_usd,
  sum(unpriced_calls) as unpriced_calls
from parts
group by cause
order by cost_usd desc, cause
