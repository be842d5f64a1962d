-- The label of the only filter that is set: '' if none is, and null for a user or for several.
case
  when :agent || :model || :tool || :user = '' then ''
  when :model || :tool || :user = '' then 'agent:' || :agent
  when :agent || :tool || :user = '' then 'model:' || :model
  when :agent || :model || :user = '' then 'tool:' || :tool
end
