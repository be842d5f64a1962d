-- Lower comes first: ids, then what was said, then tools.
case
  when kind = 'id' then 0
  when kind in ('prompt', 'reply') then 1
  when kind = 'title' then 2
  when has_failed or kind != 'tool_call' then 3
  else 4
end
