select session_id from traces where id in {{_matching_traces}}
