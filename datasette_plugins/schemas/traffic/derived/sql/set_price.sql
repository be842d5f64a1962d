update flows set
  total_cost = ?1,
  cost_source = iif(?1 is null, null, iif(flow_integrity = 'complete', 'exact', 'estimated')),
  priced_by = ?2
where id = ?3
