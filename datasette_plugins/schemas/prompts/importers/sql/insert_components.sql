insert into prompt_components (
  id, request_id, component_type, role, order_index, token_count,
  source, created_at, metadata, content, content_json
)
values {rows}
