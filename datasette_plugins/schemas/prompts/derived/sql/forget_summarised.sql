delete from _tracebook_unsummarised
where request_id in (select request_id from request_summaries)
  or request_id not in (select id from llm_requests)
