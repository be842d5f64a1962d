-- In trace ?1, the span ?2 is stored as ?2@?1, because another trace has that id too.
update observations set parent_observation_id = ?2 || '@' || ?1
where trace_id = ?1 and +parent_observation_id = ?2
