-- title: Search inputs and outputs
-- description: >-
--   The latest observations and traces whose input, output or error has every word of q in some
--   form, and whatever q is the id of. Put "a phrase" in quotes; end a word with * to match its
--   beginning. excerpt is stored JSON; snippet is its text, with the matches marked.
-- defaults: {limit: 50}

with located as (
  select
    started_at, coalesce(o.type, 'TRACE') as type, iif(o.id is null, t.name, o.name) as name,
    iif(o.id is null, t.input_json, o.input_json) as asked,
    iif(o.id is null, t.output_json, o.output_json) as answered,
    t.session_id, hit.trace_id, observation_id, found_id,
    coalesce(found_id, {{found_text()}}) as text
  from (
    select * from {{_search_hits}} order by found_id is null, started_at desc limit :limit
  ) as hit
  left join observations as o on o.id = observation_id
  left join traces as t on t.id = hit.trace_id
)
select
  started_at, type, name,
  replace(
    iif(
      instr(lower(answered), search_stem(:q)),
      substr(answered, max(instr(lower(answered), search_stem(:q)) - 60, 1), 200),
      substr(
        coalesce(asked, answered),
        max(coalesce(instr(lower(asked), search_stem(:q)), 0) - 60, 1), 200
      )
    ),
    '\n', ' '
  ) as excerpt,
  session_id, trace_id, observation_id, {{snippet(text)}} as snippet
from located
order by found_id is null, started_at desc
