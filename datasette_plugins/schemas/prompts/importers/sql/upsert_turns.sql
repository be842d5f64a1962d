-- A recorder adds to a turn's notes as the turn goes on.
with given (id, session_id, turn_number, started, notes) as (values {rows})
insert into turns (id, session_id, turn_number, timestamp, metadata, created_at)
select *, started from given where true
on conflict (id) do update set metadata = excluded.metadata
where length(excluded.metadata) > coalesce(length(metadata), 0)
