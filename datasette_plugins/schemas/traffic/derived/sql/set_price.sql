update flows set total_cost = ?, priced_by = ?, cost_source = ? where id = ?
