-- title: Retries
-- description: >-
--   The latest failed calls that were tried again in the same task, with the first new attempt:
--   the same request, else the same signature, else, where neither is known, the same address.
-- defaults: {within_seconds: 120, limit: 100}

with attempts as materialized (
  select failed.flow_id, failed.called_at, (
    select again.flow_id
    from {{_attempts}} as again
    where again.sought_task is failed.task_id and again.task_source is failed.task_source
      -- Times as they were recorded, in any offset: this lets the task's index narrow the search.
      and again.recorded_at >= date(failed.called_at, '-1 day')
      and again.recorded_at < date(failed.called_at, '+1 day', :within_seconds || ' seconds') || '~'
      and again.sought_at between failed.called_at and strftime(
        '%Y-%m-%dT%H:%M:%fZ', failed.called_at,
        (:within_seconds + 1 + coalesce(failed.duration_ms, 0) / 1000.0) || ' seconds'
      )
      and (+again.called_at, coalesce(again.timestamp_mono, 0))
        > (failed.called_at, coalesce(failed.timestamp_mono, 0))
      and (julianday(again.called_at) - julianday(failed.called_at)) * 86400000
        <= :within_seconds * 1000 + coalesce(failed.duration_ms, 0)
      and again.host || again.path = failed.host || failed.path
      and (
        again.request_hash = failed.request_hash
        or +again.request_signature = failed.request_signature
        or coalesce(failed.request_hash, failed.request_signature) is null
      )
    order by +again.called_at, again.timestamp_mono
    limit 1
  ) as retry_id
  from {{_flows}} as failed
  where failed.ok = 0 and failed.is_call and retry_id is not null
    and {{in_indexed_period(failed.called_at)}}
  order by failed.called_at desc
  limit :limit
)
select
  failed.flow_id, failed.known_at as called_at, failed.task_id, failed.model, failed.status_code,
  retry_id,
  cast(round((julianday(retry.known_at) - julianday(failed.known_at)) * 86400000) as integer)
    as after_ms,
  case
    when retry.request_hash = failed.request_hash then 'request'
    when retry.request_signature = failed.request_signature then 'signature'
    else 'address'
  end as matched_by,
  retry.ok as retry_ok
from attempts
cross join {{_flows}} as failed on failed.flow_id = attempts.flow_id
cross join {{_flows}} as retry on retry.flow_id = attempts.retry_id
order by failed.called_at desc, failed.timestamp_mono desc
