with requests as materialized (
  select *, strftime('%Y-%m-%dT%H:%M:%fZ', called_at, -:minutes || ' minutes') as recent_from
  from {{_dissected}}
)
select
  this.request_id, this.session_id, this.called_at, this.provider, this.model, this.prompt_tokens,
  coalesce(this.cache_read_tokens, 0) as cache_read_tokens,
  cast(round(1.0 * this.prompt_tokens / this.estimated_tokens * max(
    iif(
      earlier.model = this.model and earlier.ok and earlier.called_at >= this.recent_from,
      this.repeated_tokens, 0
    ),
    iif(
      max(iif(this.ok, this.called_at, null)) over same_preamble >= this.recent_from,
      this.system_tokens + this.tool_tokens, 0
    )
  )) as integer) as repeated_tokens
from requests as this
left join requests as earlier on earlier.request_id = this.previous_request_id
window same_preamble as (
  partition by this.preamble_key, this.model
  order by this.called_at, this.session_id, this.step
  rows between unbounded preceding and 1 preceding
)
