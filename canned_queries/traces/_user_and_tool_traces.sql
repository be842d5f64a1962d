select trace_id from trace_stats
where :user = '' and instr(labels, char(31) || 'tool:' || :tool || char(31))
union all
select trace_id from trace_stats
where :user != '' and user_id = :user
  and (:tool = '' or instr(labels, char(31) || 'tool:' || :tool || char(31)))
