update traces set
  timestamp = iif(reported, timestamp, ?2),
  session_id = ?3, user_id = ?4, name = ?5, latency = ?6, tags_json = ?7,
  environment = ?8, release = ?9, chapter = ?10,
  reported_cost = ?11, total_cost = ?12, counted_cost = ?12,
  -- ?13 is the root observation, and ?14 what any of the spans said of the trace.
  (input_json, output_json, metadata_json) = (
    select
      iif(traces.reported, traces.input_json, root.input_json),
      iif(traces.reported, traces.output_json, root.output_json),
      case
        when traces.reported then traces.metadata_json
        when ?14 is not null and json_valid(root.metadata_json)
          then json_patch(root.metadata_json, ?14)
        else coalesce(?14, root.metadata_json)
      end
    from (select 1)
    left join observations as root on root.rowid = ?13
  )
where id = ?1
