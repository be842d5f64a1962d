delete from token_costs where session_id in (select session_id from chosen);
delete from avoidable_costs where session_id in (select session_id from chosen);
delete from avoidable_cost_totals where times = 0;
