-- title: A response's anatomy
-- description: The spans of the reply to one request, in order. With no request_id, the latest.
-- chart: {x: order_index, y: estimated_tokens, color: span_type}

select
  response.request_id, order_index,
  iif(span_type = 'code', 'code_block', span_type) as span_type,
  language, tool_name, tool_call_id, start_char, end_char, token_count as estimated_tokens,
  coalesce(content, tool_input, tool_output, content_json) as content
from llm_responses as response
join response_spans as span on span.response_id = response.id
where response.request_id = {{_chosen_request}}
order by order_index
