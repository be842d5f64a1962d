-- `_dissected`, with the times when the same model last answered the session's previous request,
-- and a request of any session that had the same instructions and tools.
select *,
  (
    select called_at from request_summaries as earlier
    where earlier.request_id = this.previous_request_id and earlier.model = this.model
      and earlier.ok
  ) as previous_at,
  (
    select called_at from request_summaries as earlier
    where earlier.preamble_key = this.preamble_key and earlier.model = this.model
      and earlier.called_at <= this.called_at
      and (+earlier.called_at, earlier.session_id, earlier.step)
        < (this.called_at, this.session_id, this.step)
      and earlier.ok and earlier.is_call
    order by earlier.called_at desc limit 1
  ) as same_preamble_at
from {{_dissected}} as this
