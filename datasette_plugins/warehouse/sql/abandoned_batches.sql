-- A database's own, and those of others that are too old to be in the middle of a push.
select distinct batch from tracebook_incoming
where origin = {origin:UInt64} or received_at < now() - {seconds:UInt32}
