-- The stored rows of `_forecast_statistics`, where they apply.
select * from forecast_statistics where :cohort_id || :family_id || :agent || :model = ''
