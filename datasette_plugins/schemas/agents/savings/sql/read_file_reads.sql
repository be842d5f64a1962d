-- Each agent has its own names for the tool, the path and the part of the file.
select session_id, tool_use_id, response_id, called_at, path, part
from (
  select
    session_id, tool_use_id, response_id, called_at,
    coalesce(
      input ->> 'file_path', input ->> 'path', input ->> 'filePath', input ->> 'target_file',
      input ->> 'absolute_path'
    ) as path,
    json_extract(
      input, '$.offset', '$.limit', '$.start_line', '$.end_line', '$.startLine', '$.endLine',
      '$.line_offset', '$.n_lines', '$.view_range', '$.read_range', '$.pages'
    ) as part
  from (
    select
      session_id, tool_use_id, response_id, called_at, iif(json_valid(input), input, null) as input
    from tool_calls
    where session_id in (select session_id from chosen)
      and lower(tool_name) in ('read', 'read_file', 'readfile', 'view') and outcome = 'success'
  )
)
where path is not null
order by called_at, tool_use_id
