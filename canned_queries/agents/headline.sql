-- title: Headline figures
-- description: >-
--   The period's totals. Where there are incomplete_calls or unlogged_tokens, they are lower
--   bounds. sessions counts those with usage, and active_sessions all that the list of sessions has.

with folders as materialized (
  select project_dir, count(*) as active_sessions,
    count(*) filter (where calls or unlogged_tokens) as sessions
  from (select project_dir, calls, unlogged_tokens from {{_filtered_sessions}} limit -1)
  group by project_dir
)
select
  (select coalesce(sum(sessions), 0) from folders) as sessions,
  count(distinct project_dir) as projects,
  coalesce(sum(calls), 0) as calls,
  {{sum_or_zero(input_tokens)}} as input_tokens,
  {{sum_or_zero(cache_write_tokens)}} as cache_write_tokens,
  {{sum_or_zero(cache_read_tokens)}} as cache_read_tokens,
  {{sum_or_zero(output_tokens)}} as output_tokens,
  {{sum_or_zero(cost_usd)}} as cost_usd,
  coalesce(sum(unpriced_calls), 0) as unpriced_calls,
  coalesce(sum(incomplete_calls), 0) as incomplete_calls,
  sum(cache_read_tokens)
    / (total(input_tokens) + total(cache_write_tokens) + total(cache_read_tokens)) as cache_hit_rate,
  sum(cache_savings_usd) as cache_savings_usd,
  {{unlogged()}},
  (select coalesce(sum(active_sessions), 0) from folders) as active_sessions,
  (
    select count(distinct coalesce(project, project_dir))
    from folders left join {{_projects}} using (project_dir)
  ) as active_projects
from {{_filtered_totals}}
