select * from avoidable_costs
where {{in_period(called_at)}}
  and {{saving_in_filters()}}
  and (:session_id = '' or session_id in {{_session_family}})
