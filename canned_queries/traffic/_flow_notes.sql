select id as flow_id, first_byte_ms, first_token_ms, finish_reason, error_message, priced_by
from flows
