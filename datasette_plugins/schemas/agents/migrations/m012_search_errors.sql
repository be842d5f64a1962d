-- Search covers the output of failed tool calls, and both indexes merge their segments less often.

insert into messages_fts (messages_fts, rank) values ('automerge', 32), ('crisismerge', 64);

drop trigger if exists tool_calls_inserted;
drop trigger if exists tool_calls_rewording;
drop trigger if exists tool_calls_reworded;
drop trigger if exists tool_calls_deleting;
drop table if exists tool_calls_fts;
drop view if exists tool_call_words;

-- In JSON, the word after a line break would be indexed with the n of its \n.
create view tool_call_words as
select
  id,
  replace(replace(replace(input, '\\', '\ '), '\n', ' '), '\t', ' ') as input,
  iif(outcome = 'failure', output, null) as error
from tool_calls;

create virtual table tool_calls_fts using fts5 (
  input, error, content="tool_call_words", content_rowid="id"
);
insert into tool_calls_fts (tool_calls_fts, rank)
values ('hashsize', 8388608), ('automerge', 32), ('crisismerge', 64);
insert into tool_calls_fts (tool_calls_fts) values ('rebuild');

-- This spells the view out, which saves reading the new row back.
create trigger tool_calls_inserted after insert on tool_calls begin
  insert into tool_calls_fts (rowid, input, error) values (
    new.id,
    replace(replace(replace(new.input, '\\', '\ '), '\n', ' '), '\t', ' '),
    iif(new.outcome = 'failure', new.output, null)
  );
  insert into _tracebook_stale_sessions values (new.session_id) on conflict do nothing;
end;

create trigger tool_calls_rewording before update of id, input, outcome, output on tool_calls
when (old.id, old.input, iif(old.outcome = 'failure', old.output, null))
  is not (new.id, new.input, iif(new.outcome = 'failure', new.output, null))
begin
  insert into tool_calls_fts (tool_calls_fts, rowid, input, error)
  select 'delete', id, input, error from tool_call_words where id = old.id;
end;

create trigger tool_calls_reworded after update of id, input, outcome, output on tool_calls
when (old.id, old.input, iif(old.outcome = 'failure', old.output, null))
  is not (new.id, new.input, iif(new.outcome = 'failure', new.output, null))
begin
  insert into tool_calls_fts (rowid, input, error)
  select id, input, error from tool_call_words where id = new.id;
end;

create trigger tool_calls_deleting before delete on tool_calls begin
  insert into tool_calls_fts (tool_calls_fts, rowid, input, error)
  select 'delete', id, input, error from tool_call_words where id = old.id;
  insert into _tracebook_stale_sessions values (old.session_id) on conflict do nothing;
end;
