-- title: Values of the filters
-- description: What each filter of the pages can be set to.

select 'model' as filter, openrouter_id_snapshot as value from benchmark_config_models
where id in (select slot_id from {{_decision_rows}} union select benchmark_config_model_id from agents)
union
select 'agent', id from agents
