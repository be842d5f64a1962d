-- Give messages and tool calls the ids that their responses turned out to have. Of several links
-- for one id, the last one before the item is its own, or else the first one after it.
create index batch.links_by_id on new_links (session_id, old_id, at);

update messages set response_id = coalesce(
  (
    select new_id from new_links as link
    where (link.session_id, old_id) = (messages.session_id, response_id) and at <= timestamp
    order by at desc limit 1
  ),
  (
    select new_id from new_links as link
    where (link.session_id, old_id) = (messages.session_id, response_id) order by at limit 1
  )
)
where session_id in (select session_id from new_links)
  and (+session_id, response_id) in (select session_id, old_id from new_links);

update tool_calls set response_id = coalesce(
  (
    select new_id from new_links as link
    where (link.session_id, old_id) = (tool_calls.session_id, response_id) and at <= called_at
    order by at desc limit 1
  ),
  (
    select new_id from new_links as link
    where (link.session_id, old_id) = (tool_calls.session_id, response_id) order by at limit 1
  )
)
where session_id in (select session_id from new_links)
  and (+session_id, response_id) in (select session_id, old_id from new_links);
