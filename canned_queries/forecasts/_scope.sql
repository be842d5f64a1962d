-- The agents of one cohort, by id or number, or else of all that are not archived; and of one
-- family, by id or slug, or else of all. The pages' filters narrow them further.
select * from {{_agents}}
where iif(:cohort_id = '', not is_archived, :cohort_id in (cohort_id, cohort_number || ''))
  and :family_id in ('', family_id, family_slug)
  and :agent in ('', agent_id) and :model in ('', openrouter_id)
