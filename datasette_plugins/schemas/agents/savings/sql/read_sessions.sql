select session_id, totals.project_dir, totals.agent, sessions.person
from chosen
left join session_totals as totals using (session_id)
left join sessions using (session_id)
