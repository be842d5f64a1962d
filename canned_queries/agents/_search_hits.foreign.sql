-- title: All that matches q
-- defaults: {limit: 50}

-- With no index to rank by, the newest come first.
with
  {{search_scope()}},
  said as (
    select
      null as rank, session_id, uuid as item_id, {{instant(timestamp)}} as at,
      iif(role = 'user', 'prompt', 'reply') as kind, null as tool_name, 0 as has_failed,
      content || coalesce(char(30) || thinking, '') as text
    from messages
    where {{hit_in_filters()}} and {{mentions(text)}}
    order by at desc limit iif(:limit < 0, -1, max(:limit, 1000))
  )
select * from said
union all
select * from {{_unindexed_hits}} where {{hit_in_filters()}}
