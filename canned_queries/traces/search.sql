-- title: Search inputs and outputs
-- description: >-
--   The observations and traces whose input or output has every word of q, the latest to arrive.
--   Put "a phrase" in quotes; end a word with * to match its beginning.

with first_word as (
  select lower(trim(substr(words, 1, instr(words || ' ', ' ')), '"* ')) as word
  from (select ltrim(:q, '" ') as words)
),
located as (
  select
    found.*,
    instr(lower(output_json), word) as in_output,
    instr(lower(input_json), word) as in_input
  from {{_matches}} as found, first_word
)
select
  started_at, type, name,
  replace(
    iif(
      in_output,
      substr(output_json, max(in_output - 60, 1), 200),
      substr(coalesce(input_json, output_json), max(coalesce(in_input, 0) - 60, 1), 200)
    ),
    '\n', ' '
  ) as excerpt,
  (select session_id from traces where id = trace_id) as session_id,
  trace_id, observation_id
from located
order by started_at desc
