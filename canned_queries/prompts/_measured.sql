-- What `request_summaries` holds, worked out from TigerHill's own columns.
select request.*,
  (
    select sum(iif(section = 'system', token_count, 0))
    from {{_components}} where request_id = request.request_id
  ) as system_tokens,
  (
    select sum(iif(section = 'tools', token_count, 0))
    from {{_components}} where request_id = request.request_id
  ) as tool_tokens,
  (
    select sum(iif(section = 'history', token_count, 0))
    from {{_components}} where request_id = request.request_id
  ) as history_tokens,
  (
    select sum(iif(section = 'new', token_count, 0))
    from {{_components}} where request_id = request.request_id
  ) as new_tokens,
  (
    select coalesce(sum(token_count), 0)
    from prompt_components
    where request_id = request.request_id and order_index < coalesce((
      select min(this.order_index)
      from prompt_components as this
      where this.request_id = request.request_id and not exists (
        select 1 from prompt_components as earlier
        where earlier.request_id = request.previous_request_id
          and earlier.order_index = this.order_index
          and (earlier.content, earlier.content_json) is (this.content, this.content_json)
      )
    ), 1e9)
  ) as repeated_tokens,
  (
    select group_concat(coalesce(content, '') || coalesce(content_json, ''))
    from {{_components}} where request_id = request.request_id and section in ('system', 'tools')
  ) as preamble_key
from {{_sequenced}} as request
