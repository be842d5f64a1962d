select name from observations where type in ('TOOL', 'TOOL_CALL')
