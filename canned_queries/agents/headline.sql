-- title: Headline figures
-- description: >-
--   The period's totals. Where there are incomplete_calls or unlogged_tokens, they are lower
--   bounds. sessions counts those with usage, and active_sessions all that the list of sessions has.

with folders as materialized (
  select project_dir, count(*) as active_sessions,
    count(*) filter (where calls or unlogged_tokens) as sessions
  from (select project_dir, calls, unlogged_tokens from {{_filtered_sessions}} limit -1)
  group by project_dir
),
-- Some agents log no usage, so a period is known to be free only if it has no sessions.
idle as (select 0 as zero where not exists (select 1 from folders))
select
  (select coalesce(sum(sessions), 0) from folders) as sessions,
  count(distinct project_dir) as projects,
  coalesce(sum(calls), 0) as calls,
  coalesce(sum(input_tokens), (select zero from idle)) as input_tokens,
  coalesce(sum(cache_write_tokens), (select zero from idle)) as cache_write_tokens,
  coalesce(sum(cache_read_tokens), (select zero from idle)) as cache_read_tokens,
  coalesce(sum(output_tokens), (select zero from idle)) as output_tokens,
  coalesce(sum(cost_usd), (select zero from idle)) as cost_usd,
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
