select id from usage_ledger
where session_id = :session_id and input_tokens = :input and output_tokens = :output
order by abs(created_timestamp - :created_timestamp) limit 1
