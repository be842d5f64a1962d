-- A connection that has foreign keys off leaves these behind.
delete from request_summaries where request_id not in (select id from llm_requests);
delete from response_usage where response_id not in (select id from llm_responses);
