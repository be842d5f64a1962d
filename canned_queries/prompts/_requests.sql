-- A row for each model call, with the columns of `request_summaries`.
select * from request_summaries where is_call
