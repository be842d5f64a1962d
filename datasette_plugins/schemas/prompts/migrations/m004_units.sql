-- Billed units other than text tokens, kept for repricing.

alter table response_usage add column usage_units text;
