select id as flow_id, first_byte_ms, null as first_token_ms, finish_reason, error_message, priced_by
from flows
