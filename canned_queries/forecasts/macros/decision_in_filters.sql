-- Is a row of `_decisions` within the optional period, :agent and :model?
:agent in ('', agent_id) and :model in ('', model) and {{in_period(decided_at)}}
