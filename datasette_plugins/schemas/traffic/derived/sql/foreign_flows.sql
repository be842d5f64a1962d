-- The request is needed only for its model.
select
  id, url, provider, status_code, iif(model is null, request_body, null) as request_body,
  response_body
from flows
where id in (select value from json_each(?))
