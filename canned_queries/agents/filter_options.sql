-- title: Values of the filters
-- description: What each filter of the pages can be set to.

with used as materialized (select distinct agent, model, person from {{_filtered_totals}})
select 'project' as filter, project as value from {{_projects}}
union select 'agent', agent from used where agent is not null
union select 'model', model from used where model is not null
union select 'person', person from used where person is not null
