-- title: Model-judged session analyses
-- description: >-
--   A judge's account of each session, the latest first. new_messages counts those that have come
--   since; the next session_analysis run takes them in.
-- defaults: {limit: 50}

select
  session_id, ended_at, summary, outcome, quality_score,
  analysis ->> 'complexity' as complexity,
  (select group_concat(value, '; ') from json_each(analysis, '$.issues')) as issues,
  (select group_concat(value, '; ') from json_each(analysis, '$.key_decisions')) as key_decisions,
  (select group_concat(value, ', ') from json_each(analysis, '$.tags')) as tags,
  (select count(*) from messages where session_id = listed.session_id) - message_count
    as new_messages,
  status, error_message, judge_model, prompt_version
from (
  select * from {{_analysed_sessions}}
  where {{in_period(ended_at)}}
    and (:session_id = '' or session_id = :session_id)
    and (:outcome = '' or outcome = :outcome)
  order by ended_at desc, session_id
  limit :limit
) as listed
order by ended_at desc, session_id
