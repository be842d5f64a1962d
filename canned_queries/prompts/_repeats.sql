-- For each answered request, how much of the start of its prompt the same model had been sent
-- within the last :minutes: the previous request of its session, or the same instructions and
-- tools in any session. That estimate is scaled to the provider's count.
select
  request_id, session_id, called_at, provider, model, prompt_tokens,
  coalesce(cache_read_tokens, 0) as cache_read_tokens,
  cast(round(1.0 * prompt_tokens / estimated_tokens * max(
    iif(exists (
      select 1 from request_summaries as earlier
      where earlier.request_id = this.previous_request_id and earlier.model = this.model
        and earlier.ok and earlier.called_at >= this.recent_from
    ), repeated_tokens, 0),
    iif(exists (
      select 1 from request_summaries as earlier
      where earlier.preamble_key = this.preamble_key and earlier.model = this.model
        and earlier.called_at between this.recent_from and this.called_at
        and (earlier.called_at, earlier.session_id, earlier.step)
          < (this.called_at, this.session_id, this.step)
        and earlier.ok and earlier.is_call
    ), system_tokens + tool_tokens, 0)
  )) as integer) as repeated_tokens
from (
  select *, strftime('%Y-%m-%dT%H:%M:%fZ', called_at, -:minutes || ' minutes') as recent_from
  from {{_dissected}}
  where input_tokens + coalesce(cache_write_tokens, 0) >= :min_tokens
) as this
