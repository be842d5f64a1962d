update messages set content = '', thinking = null
where {sessions} and julianday(timestamp) < julianday(:before)
  and (content != '' or thinking is not null);

update tool_calls set input = null, output = null
where {sessions} and called_at < :before and coalesce(input, output) is not null;

update telemetry_events set content = null, output = null
where {sessions} and happened_at < :before and coalesce(content, output) is not null;

-- A title is made from a session's first words.
update sessions set title = null
where {sessions} and started_at < :before and title is not null;

-- An event's figures have columns of their own. Its folder still names the session's project.
update events set
  payload = json_object('cwd', project_dir), chat = null, summary = null,
  humanInTheLoop = null, humanInTheLoopStatus = null
where {sessions} and timestamp < :before_ms and (
  payload != json_object('cwd', project_dir)
  or coalesce(chat, summary, humanInTheLoop, humanInTheLoopStatus) is not null
);

update evaluation_results set rationale = null
where {sessions} and created_at < :before_ms and rationale is not null;

update session_analyses set summary = null, analysis_json = iif(
  json_valid(analysis_json),
  -- The number of issues is one of the figures.
  json_replace(
    analysis_json, '$.task_summary', '', '$.key_decisions', json('[]'),
    '$.issues', json((select json_group_array('') from json_each(analysis_json, '$.issues')))
  ),
  null
)
where {sessions} and created_at < :before_ms and summary is not null;
