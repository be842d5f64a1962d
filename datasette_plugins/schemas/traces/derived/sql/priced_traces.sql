-- The traces whose cost can change with the price list.
select distinct trace_id from model_calls
where cost_source = 'price_list' or (cost_source is null and total_tokens is not null);
