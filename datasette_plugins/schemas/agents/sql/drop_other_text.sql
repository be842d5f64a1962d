delete from cross_session_insights where created_at < :before_ms;

-- A log's cursor holds the thinking that waits for its reply. In MessagePack, these bytes are
-- `thoughts: {}`.
update _tracebook_logs set cursor = null where not instr(cursor, x'a874686f756768747380');
