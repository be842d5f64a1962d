select
  document,
  cast(coalesce(o.input_json, t.input_json, '') as blob),
  cast(coalesce(o.output_json, t.output_json, '') as blob)
from _tracebook_search_documents
left join observations as o on o.rowid = observation_rowid
left join traces as t on t.rowid = trace_rowid
where document > ?
order by document
