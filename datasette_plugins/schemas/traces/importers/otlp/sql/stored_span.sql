-- Rows from before `from_otlp` are told by their form. Langfuse's rows have an update time, or a
-- trace that it reported.
select
  *,
  updated_at is null and start_time glob '????-??-??T??:??:??.???Z' and (
    from_otlp or (
      length(id) = 16
      and iif(json_valid(metadata_json), json_type(metadata_json, '$.attributes'), null) = 'object'
      and not exists (select 1 from traces where id = observations.trace_id and reported)
    )
  ) as may_be_otlp
from observations
where rowid = ?
