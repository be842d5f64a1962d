-- title: Traces and observations whose input or output matches q
-- defaults: {limit: 50}

-- Documents are numbered as they arrive, so the latest can be found without sorting them all.
select * from (
  select
    coalesce({{instant(o.start_time)}}, {{instant(t.timestamp)}}) as started_at,
    coalesce(o.trace_id, t.id) as trace_id, o.id as observation_id
  from _tracebook_search
  cross join _tracebook_search_documents on document = _tracebook_search.rowid
  left join observations as o on o.rowid = observation_rowid
  left join traces as t on t.rowid = trace_rowid
  where _tracebook_search match search_terms(:q)
    and coalesce(o.id, t.id) is not null
    and {{in_period(started_at)}}
    and {{found_in_filters(coalesce(o.trace_id, t.id))}}
  order by _tracebook_search.rowid desc
  limit iif(:limit < 0, -1, max(:limit, 500))
)
