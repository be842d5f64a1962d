-- The traces whose cost can change with the price list.
select distinct trace_id from model_calls
where cost_source in ('price_list', 'estimated') or (cost_source is null and model is not null);
