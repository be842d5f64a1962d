insert into _tracebook_search_documents (observation_rowid)
select o.rowid
from temp.batch cross join observations as o using (trace_id)
where (o.input_json is not null or o.output_json is not null)
  and not exists (select 1 from _tracebook_search_documents where observation_rowid = o.rowid);

-- A trace that was worked out from its observations only repeats its root's text.
insert into _tracebook_search_documents (trace_rowid)
select t.rowid
from temp.batch cross join traces as t on t.id = batch.trace_id
where t.reported and (t.input_json is not null or t.output_json is not null)
  and not exists (select 1 from _tracebook_search_documents where trace_rowid = t.rowid);
