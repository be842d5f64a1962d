-- The spans that came over OTLP. Langfuse keeps attributes in its metadata too, but its figures are
-- its own. Its rows have an update time, or a trace that it reported.
select rowid from observations
where updated_at is null and length(id) = 16 and start_time glob '????-??-??T??:??:??.???Z'
  and iif(json_valid(metadata_json), json_type(metadata_json, '$.attributes'), null) = 'object'
  and trace_id not in (select id from traces where reported)
