-- The cause $1 of an avoidable cost, as a heading.
case $1
  when 'expired while idle' then 'Cache expired while idle'
  when 'model changed' then 'Cache missed: model changed'
  when 'compaction' then 'Cache missed: compaction'
  when 'unknown' then 'Cache missed: cause unknown'
  when 'large tool result' then 'Large tool results (estimate)'
  when 'repeated read' then 'Files read again (estimate)'
end
