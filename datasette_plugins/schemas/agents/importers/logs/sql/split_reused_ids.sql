-- Every call with a reused id becomes `<id>#<variant>`, so it does not matter which came first.
update new_links set new_id = new_id || '#' || call.variant
from new_responses as call
where (call.response_id, call.session_id, call.called_at) = (new_id, new_links.session_id, at)
  and new_id in reused and call.variant is not null;

insert into new_links
select session_id, response_id, response_id || '#' || variant, called_at from (
  select response_id, session_id, called_at, variant from new_responses
  union all
  select response_id, session_id, called_at, variant from responses
)
where response_id in reused and variant is not null;

update or replace responses set response_id = response_id || '#' || variant
where response_id in reused and variant is not null;

update new_responses set response_id = response_id || '#' || variant
where response_id in reused and variant is not null;
