-- Gather the lines of `add_up_databases` or `add_up_team` into a row for each day.
insert into tracebook_usage
select
  kind, utc_day, origin, version,
  lines.1, lines.2, lines.3, lines.4, lines.5, lines.6, lines.7, lines.8,
  lines.9, lines.10, lines.11, lines.12, lines.13, lines.14, lines.15, lines.16, lines.17
from (
  select
    kind, utc_day, origin, sum(line_versions) as version, groupArrayIf(line, is_used) as lines
  from (
    select
      kind, utc_day, origin, sum(versions) as line_versions,
      sum(calls) + sum(duplicate_calls) + count(unlogged_tokens) > 0 as is_used,
      (
        start, person, project, agent, model,
        sum(calls), sum(unpriced_calls), sum(failed_calls), sum(incomplete_calls),
        sum(duplicate_calls), sum(input_tokens), sum(cache_write_tokens), sum(cache_read_tokens),
        sum(output_tokens), sum(cost_usd), sum(unlogged_tokens), sum(unlogged_cost_usd)
      ) as line
    from ($lines)
    group by kind, utc_day, origin, start, person, project, agent, model
  )
  group by kind, utc_day, origin
)
