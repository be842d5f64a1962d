select *,
  null as system_tokens, null as tool_tokens, null as history_tokens, null as new_tokens,
  null as repeated_tokens, null as preamble_key
from {{_sequenced}}
