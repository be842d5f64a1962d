-- The traces within the filters, at any time. In parts, so that an index can count all of them and
-- can find a user's.
select * from trace_stats where :agent || :model || :tool || :user = ''
union all
select * from trace_stats where :agent || :model || :tool != '' and :user = '' and {{has_labels()}}
union all
select * from trace_stats where :user != '' and user_id = :user and {{has_labels()}}
