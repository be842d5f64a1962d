-- title: Matches
-- defaults: {limit: 50}

-- Documents are numbered as they arrive, so the latest can be found without sorting them all.
select
  coalesce({{instant(o.start_time)}}, {{instant(t.timestamp)}}) as started_at,
  coalesce(o.trace_id, t.id) as trace_id,
  o.id as observation_id,
  coalesce(o.type, 'TRACE') as type,
  iif(o.id is null, t.name, o.name) as name,
  coalesce(o.input_json, t.input_json) as input_json,
  coalesce(o.output_json, t.output_json) as output_json
from _tracebook_search
cross join _tracebook_search_documents on document = _tracebook_search.rowid
left join observations as o on o.rowid = observation_rowid
left join traces as t on t.rowid = trace_rowid
where _tracebook_search match search_terms(:q)
  and coalesce(o.id, t.id) is not null
  and {{in_period(started_at)}}
order by _tracebook_search.rowid desc
limit :limit
