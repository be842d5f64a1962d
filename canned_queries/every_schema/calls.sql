-- title: Model calls
-- description: >-
--   Every model call once, newest first. The four token counts never overlap, and a blank is
--   unknown, not zero.

select
  call_id, called_at, session_id, provider, model,
  input_tokens, cache_write_tokens, cache_read_tokens, output_tokens,
  cost_usd, duration_ms, ok
from {{_calls}}
where {{in_period(called_at)}}
  and (:model = '' or model = :model)
  and (:session_id = '' or session_id = :session_id)
order by called_at desc
