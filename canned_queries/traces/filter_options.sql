-- title: Values of the filters
-- description: What each filter of the pages can be set to.

select distinct 'model' as filter, model as value from {{_model_names}} where model != '';

select 'agent' as filter, agent_name as value from {{_agent_names}};

select distinct 'tool' as filter, name as value from {{_tool_names}} where name != '';

-- More users than a menu can hold are typed instead.
select 'user' as filter, user_id as value from (select * from {{_user_ids}} limit 501);
