-- Spelled out, since an adopted file's tables may not cascade.
delete from response_spans where response_id in (select value from json_each(:ids));
delete from llm_responses where request_id in (select value from json_each(:ids));
delete from prompt_components where request_id in (select value from json_each(:ids));
delete from llm_requests where id in (select value from json_each(:ids));
