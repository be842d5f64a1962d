-- Those that are left for us to price. `web_searches` is blank until the reply has been read.
select flows.id
from _tracebook_stale_flows as figures
cross join flows on flows.id = figures.flow_id
where not figures.imported and figures.is_call and figures.status_code = 200
  and flows.web_searches is null and (flows.total_cost is null or flows.priced_by is not null)
  and flows.response_body is not null
