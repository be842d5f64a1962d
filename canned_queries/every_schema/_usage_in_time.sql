-- `_filtered_usage` for a query that needs no models. A schema may have it in fewer rows.
select * from {{_filtered_usage}}
