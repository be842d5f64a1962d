-- What the logs give as today's formats read them. :versions has each format's version, by name.
drop table if exists temp.current_keys;
create temp table current_keys as
select path, table_name, listed.key
from _tracebook_logs
cross join _tracebook_log_keys as listed using (path)
where version = coalesce((select value from json_each(:versions) where key = format), version);
create index temp.current_keys_by_key on current_keys (table_name, key);
create index temp.current_sessions on current_keys (path) where table_name = 'sessions';

drop table if exists temp.row_times;
create temp table row_times as
with wanted as (
  select path, table_name, key, 1 as is_outdated from _tracebook_outdated where is_due
  union all
  select path, table_name, key, 0 from current_keys
  where path in (select path from _tracebook_outdated where is_due and not has_source)
)
select wanted.*, session_id, timestamp as at
from wanted cross join messages on table_name = 'messages' and uuid = key
union all
select wanted.*, session_id, called_at
from wanted cross join responses on table_name = 'responses' and response_id = key
union all
select wanted.*, session_id, called_at
from wanted cross join tool_calls on table_name = 'tool_calls' and tool_use_id = key;

-- Where the log may have lost lines, a row is outdated only if the log still covers its time.
drop table if exists temp.unwanted;
create temp table unwanted as
with covered as materialized (
  select path, session_id, min(at) as first_at, max(at) as last_at
  from (
    select path, session_id, at from row_times where not is_outdated
    union all
    select path, session.key, time.key
    from current_keys as time join current_keys as session using (path)
    where time.table_name = 'times' and session.table_name = 'sessions'
  )
  group by path, session_id
)
select table_name, key from _tracebook_outdated where is_due and has_source
union
select table_name, key from row_times join covered using (path, session_id)
where is_outdated and at between first_at and last_at
except
select table_name, key from current_keys
except
-- Such a log is known only by its sessions. It may be gone, and have been the row's only source.
select table_name, key from _tracebook_logs cross join _tracebook_log_keys using (path)
where version = 0
  and (table_name, key) in (select table_name, key from _tracebook_outdated where has_source);
