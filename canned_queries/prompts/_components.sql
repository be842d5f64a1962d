-- Each component with its section: system, tools, history or new. Where the row does not say,
-- history is all that comes up to the model's last words.
select
  request_id, order_index, component_type, role, token_count, metadata, content, content_json,
  case
    when component_type = 'tool_definition' then 'tools'
    when 'conversation_history' in (component_type, source) then 'history'
    when source = 'user_input' then 'new'
    when component_type in ('system', 'environment', 'context', 'example') then 'system'
    when exists (
      select 1 from prompt_components as later
      where later.request_id = component.request_id
        and later.order_index >= component.order_index
        and (+later.component_type = 'assistant' or later.role in ('assistant', 'model'))
    ) then 'history'
    else 'new'
  end as section
from prompt_components as component
