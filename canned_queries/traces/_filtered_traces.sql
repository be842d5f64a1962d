-- The traces within the filters, at any time. In two parts, so that a user's are found by index.
select * from trace_stats where :user = '' and {{has_labels()}}
union all
select * from trace_stats where :user != '' and user_id = :user and {{has_labels()}}
