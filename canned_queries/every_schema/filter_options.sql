-- title: Values of the filters
-- description: What each filter of the pages can be set to.

select distinct 'model' as filter, model as value from {{_filtered_totals}} where model is not null
