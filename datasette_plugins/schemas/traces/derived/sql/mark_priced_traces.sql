-- The traces whose cost can change with the price list.
insert or ignore into _tracebook_stale_traces
select trace_id from model_calls
where cost_source = 'price_list' or (cost_source is null and total_tokens is not null);
