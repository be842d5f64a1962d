-- Not in a migration, so that imports into a database with no telemetry do not pay for it.
create index if not exists idx_responses_request on responses (request_id)
where request_id is not null;
