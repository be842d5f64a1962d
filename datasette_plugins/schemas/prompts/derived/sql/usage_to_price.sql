-- A cost that the provider reported, or that another program stored, is never replaced.
select
  summary.request_id, summary.cost_usd, summary.called_at, summary.provider, response.service_tier,
  coalesce(used.model, summary.model),
  iif(used.position is null, summary.input_tokens, used.input_tokens),
  iif(used.position is null, summary.cache_write_tokens, used.cache_write_tokens),
  iif(used.position is null, summary.cache_read_tokens, used.cache_read_tokens),
  iif(used.position is null, summary.output_tokens, used.output_tokens),
  used.cache_write_1h_tokens, used.web_searches, used.usage_units
from json_each(:ids) as wanted
cross join request_summaries as summary on summary.request_id = wanted.value
join llm_responses as response on response.id = summary.response_id
left join response_usage as used on used.response_id = response.id
where iif(response.integrity is null, response.estimated_cost_usd, response.reported_cost_usd)
  is null
order by summary.request_id, used.position
