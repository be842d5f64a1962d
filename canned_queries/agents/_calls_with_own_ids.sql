-- Claude Code and Codex log the provider's id for a reply, but for Claude Code's calls for itself.
-- Other agents may make up their own. `;` is the character after `:`.
with own_ids as materialized (
  select response_id
  from session_totals cross join responses using (session_id)
  where agent not in ('claude-code', 'codex')
  union all
  select response_id from responses where response_id > 'own-call:' and response_id < 'own-call;'
)
select * from {{_identified_calls}}
where exists (select 1 from own_ids) and response_id in own_ids
