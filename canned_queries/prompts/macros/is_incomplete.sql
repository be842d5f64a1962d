-- Was the call's reply cut short, or never recorded?
(call.response_id is null or coalesce(error_type, '') in ('partial', 'interrupted'))
