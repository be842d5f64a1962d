-- What else decides a call's price, what was not understood of a span, and where a call's words are.

alter table observations add column cache_write_1h_tokens integer;
alter table observations add column units_json text;
alter table observations add column service_tier text;
alter table observations add column unread_json text;
alter table observations add column is_root integer;
alter table observations add column from_otlp integer;

alter table model_calls add column input_observation_id text;
alter table model_calls add column output_observation_id text;
