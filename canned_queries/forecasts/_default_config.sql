select * from benchmark_configs where is_default_for_future_cohorts
order by julianday(created_at) desc limit 1
