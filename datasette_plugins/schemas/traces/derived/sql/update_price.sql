update observations
set calculated_total_cost = ?1, cost_source = iif(?1 is null, null, 'price_list')
where rowid = ?2
