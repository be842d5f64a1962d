-- Billed units other than text tokens, kept for repricing, and the cost of tool calls.

alter table flows add column usage_units text;
alter table flows add column unread_usage text;
alter table extra_usage add column usage_units text;

alter table tool_totals add column input_tokens integer;
alter table tool_totals add column output_tokens integer;
alter table tool_totals add column cost_usd real;
alter table tool_totals add column unpriced_calls integer;

-- The next job fills them.
insert or ignore into _tracebook_stale_days
select distinct substr(called_at, 1, 10) from flow_figures where called_at is not null;
