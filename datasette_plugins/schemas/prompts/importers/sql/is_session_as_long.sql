select 1 from sessions
where id = :id
  and (total_turns, coalesce(julianday(end_time), 0))
    >= (:total_turns, coalesce(julianday(:end_time), 0))
