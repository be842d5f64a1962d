select
  flows.id, figures.called_at, figures.provider,
  cast(coalesce(flows.billed_model, flows.model) as text), flows.service_tier,
  flows.total_cost, flows.priced_by, flows.cost_source,
  flows.flow_integrity = 'complete' and flows.unread_usage is null,
  -- Cached tokens alone, which are taken from another program's reply, do not price a call.
  figures.imported or coalesce(figures.input_tokens, figures.output_tokens, usage_units) is not null,
  flows.usage_units,
  figures.input_tokens, figures.cache_write_tokens, figures.cache_read_tokens,
  figures.output_tokens, coalesce(flows.cache_write_1h_tokens, 0), coalesce(flows.web_searches, 0)
from json_each(?) as listed
cross join flow_figures as figures on figures.flow_id = listed.value
cross join flows on flows.id = listed.value
where figures.is_call and figures.called_at >= '0001' and flows.priced_by is not 'provider'
