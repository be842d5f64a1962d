-- title: Integrity checks
-- description: Rows that break a rule of the schema. No rows means clean.

select 'negative_tokens' as check_name, id as key, 'a token count is below zero' as detail
from llm_responses
where input_tokens < 0 or output_tokens < 0;

select 'unreadable_time' as check_name, id as key, 'the timestamp is not a time' as detail
from llm_requests
where timestamp is not null and julianday(timestamp) is null;

select 'span_position' as check_name, id as key, 'the span ends before it starts' as detail
from response_spans
where end_char < start_char;
