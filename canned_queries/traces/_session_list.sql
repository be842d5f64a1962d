select *
from {{_sessions}}
where {{in_period(started_at)}}
  and {{session_in_filters()}}
  and (:user_id = '' or user_id = :user_id)
  and (:status in ('', 'all') or :status = iif(is_complete, 'complete', 'incomplete'))
  and (
    :q = ''
    or instr(lower(session_id), lower(:q))
    or instr(lower(mortal_name), lower(:q))
    or instr(lower(match_name), lower(:q))
  )
