-- The default rows are left out. Their loose patterns would catch later models that cost a third
-- as much, and the price list knows the models that they were written for.
select
  id, provider, model_pattern, effective_date,
  input_cost_per_1k, output_cost_per_1k, cache_creation_per_1k, cache_read_per_1k
from pricing
where not exists (
  select 1 from default_pricing as seed
  where (
    seed.provider, seed.model_pattern, seed.effective_date, seed.input_cost_per_1k,
    seed.output_cost_per_1k, seed.cache_creation_per_1k, seed.cache_read_per_1k
  ) is (
    pricing.provider, pricing.model_pattern, pricing.effective_date, pricing.input_cost_per_1k,
    pricing.output_cost_per_1k, pricing.cache_creation_per_1k, pricing.cache_read_per_1k
  )
)
order by id
