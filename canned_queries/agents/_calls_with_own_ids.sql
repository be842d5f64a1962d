-- Claude Code and Codex log the provider's id for a reply. Other agents may make up their own.
with others as (select session_id from session_totals where agent not in ('claude-code', 'codex'))
select * from {{_identified_calls}}
where exists (select 1 from others)
  and response_id in (select response_id from others cross join responses using (session_id))
