-- A trace that no source has reported is worked out afresh from its observations.
select
  t.id,
  t.reported,
  coalesce(strftime('%Y-%m-%dT%H:%M:%fZ', t.timestamp), '1970-01-01T00:00:00.000Z'),
  iif(t.reported, nullif(t.session_id, ''), null),
  iif(t.reported, t.user_id, null),
  iif(t.reported, t.name, null),
  iif(t.reported and t.latency >= 0, t.latency + 0.0, null),
  iif(t.reported, t.tags_json, null),
  t.chapter,
  iif(t.reported, t.environment, null),
  iif(t.reported, t.release, null),
  -- A total that the last refresh did not write is another program's report.
  iif(t.total_cost is not t.counted_cost and t.total_cost >= 0, t.total_cost + 0.0, t.reported_cost),
  t.metadata_json glob '*streaming_usage_capture*'
from temp.batch
cross join traces as t on t.id = batch.trace_id
