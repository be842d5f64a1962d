-- title: Uniqueness checks
-- description: Keys that should be unique and are not. No rows means clean.

select 'session_id' as check_name, id as key, count(*) as copies
from sessions group by id having copies > 1;

select 'turn_id' as check_name, id as key, count(*) as copies
from turns group by id having copies > 1;

select 'request_id' as check_name, id as key, count(*) as copies
from llm_requests group by id having copies > 1;

select 'component_id' as check_name, id as key, count(*) as copies
from prompt_components group by id having copies > 1;

select 'response_id' as check_name, id as key, count(*) as copies
from llm_responses group by id having copies > 1;

select 'span_id' as check_name, id as key, count(*) as copies
from response_spans group by id having copies > 1;

select 'turn_number' as check_name, session_id || ' ' || turn_number as key, count(*) as copies
from turns group by session_id, turn_number having copies > 1;

select 'response_per_request' as check_name, request_id as key, count(*) as copies
from llm_responses group by request_id having copies > 1;

select 'component_order' as check_name, request_id || ' ' || order_index as key,
  count(*) as copies
from prompt_components group by request_id, order_index having copies > 1;

select 'span_order' as check_name, response_id || ' ' || order_index as key,
  count(*) as copies
from response_spans group by response_id, order_index having copies > 1;

select 'v1_turn_id' as check_name, id as key, count(*) as copies
from conversation_turns group by id having copies > 1;

select 'v1_request_id' as check_name, id as key, count(*) as copies
from request_responses group by id having copies > 1;
