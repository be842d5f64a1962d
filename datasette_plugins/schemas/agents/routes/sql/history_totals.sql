select total_sessions, total_messages,
  round(1.0 * total_messages / total_sessions, 1) as avg_messages_per_session,
  (select count(distinct date(timestamp)) from messages) as active_days,
  (select avg(score) from {{_judged_items}}) as avg_quality_score
from (select count(distinct session_id) as total_sessions, count(*) as total_messages from messages)
