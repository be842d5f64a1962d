select
  id as flow_id, null as first_byte_ms, null as first_token_ms, null as finish_reason,
  null as error_message, null as priced_by
from flows
