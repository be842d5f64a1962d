select session_id, analysis
from (select *, ended_at as item_at from {{_analysed_sessions}})
where analysis is not null and {in_scope}
order by item_at desc, session_id
