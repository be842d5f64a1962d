-- The titles that agents logged. Any other is the start of a prompt.
select session_id, title from sessions where title is not null
