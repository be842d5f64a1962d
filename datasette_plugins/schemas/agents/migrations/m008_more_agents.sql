-- Derived: the shell command that resumes a session, where its agent has one.
alter table sessions add column resume_command text;
insert or ignore into _tracebook_stale_sessions select session_id from sessions;

-- Where an agent logs only totals: how many calls' tokens this row holds, or 0 if its own are in
-- another row. Null for a call that was logged by itself.
alter table responses add column calls_covered integer;
