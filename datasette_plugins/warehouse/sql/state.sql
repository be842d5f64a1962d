select
  (select uniqExact(origin) from tracebook_origins),
  (select max(version) from tracebook_origins),
  (select count() from tracebook_incoming where received_at < now() - {seconds:UInt32})
