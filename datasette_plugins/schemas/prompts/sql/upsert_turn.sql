-- A recorder adds to a turn's notes as the turn goes on.
insert into turns (id, session_id, turn_number, timestamp, metadata, created_at)
values (?1, ?2, ?3, ?4, ?5, ?4)
on conflict (id) do update set metadata = ?5
where length(?5) > coalesce(length(metadata), 0)
