delete from model_calls where trace_id in temp.batch;
delete from agent_runs where trace_id in temp.batch;
delete from trace_stats where trace_id in temp.batch;
delete from _tracebook_unread where input in (select 'trace ' || trace_id from temp.batch);

-- A program that does not enforce foreign keys may have written observations with no trace.
insert into traces (id, timestamp, reported)
select trace_id, '', 0
from temp.batch
where not exists (select 1 from traces where id = batch.trace_id)
  and exists (select 1 from observations where trace_id = batch.trace_id);

delete from traces
where id in (
    select trace_id from temp.batch
    where not exists (select 1 from observations where trace_id = batch.trace_id)
  )
  and not reported;
