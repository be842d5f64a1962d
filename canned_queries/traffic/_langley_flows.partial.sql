-- A natural join keeps each of these columns that the table has, and leaves the others blank.
select * from flows
natural left join (
  select
    null as timestamp_mono, null as duration_ms, null as events_dropped_count,
    null as response_body, null as request_signature, null as provider,
    null as cache_creation_tokens, null as cache_read_tokens, null as total_cost
)
