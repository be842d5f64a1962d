-- With no index to rank by, the newest come first, and a word may match inside another.
with recursive
  words (word, rest) as (
    select '',
      replace(replace(replace(replace(replace(
        lower(:q), '"', ' '), '*', ' '), char(9), ' '), char(10), ' '), char(13), ' ') || ' '
    union all
    select substr(rest, 1, instr(rest, ' ') - 1), substr(rest, instr(rest, ' ') + 1)
    from words where instr(rest, ' ')
  ),
  terms as materialized (select word as term from words where word != ''),
  found as materialized (
    select *, content || ' ' || coalesce(thinking, '') as text
    from messages
    where exists (select 1 from terms)
      and not exists (
        select 1 from terms where not instr(lower(content || ' ' || coalesce(thinking, '')), term)
      )
      and (:session_id = '' or session_id = :session_id)
      and (
        :project_dir = ''
        or session_id in (select session_id from {{_sessions}} where project_dir = :project_dir)
      )
    order by julianday(timestamp) desc
    limit :limit
  )
select
  substr(text, max(start - 60, 1), min(start - 1, 60))
    || '«' || substr(text, start, size) || '»' || rtrim(substr(text, start + size, 100)) as snippet,
  iif(role = 'user', 'prompt', 'reply') as kind, null as tool_name, {{instant(timestamp)}} as at,
  title, project_dir, session_id, uuid as item_id, null as score
from (
  select found.*, instr(lower(text), term) as start, length(term) as size
  from found, (select term from terms limit 1)
)
left join {{_sessions}} as session using (session_id)
order by at desc
