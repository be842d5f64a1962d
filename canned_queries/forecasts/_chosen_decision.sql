-- The id in :decision_id, or else that of the latest decision.
select iif(
  :decision_id = '',
  (select id from decisions order by julianday(decision_timestamp) desc, id limit 1),
  :decision_id
)
