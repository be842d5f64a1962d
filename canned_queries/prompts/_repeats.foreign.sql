select *,
  iif(
    lag(ok) over session and lag(model) over session = model, lag(called_at) over session, null
  ) as previous_at,
  max(iif(ok, called_at, null)) over same_preamble as same_preamble_at
from {{_dissected}}
window
  session as (partition by session_id order by step),
  same_preamble as (
    partition by preamble_key, model order by called_at, session_id, step
    rows between unbounded preceding and 1 preceding
  )
