-- A flow that is here already is giving way to a fuller recording of it.
delete from flows where id in (select value from json_each(:ids));

-- No cascade reaches these, so they can also outlive a pruned flow.
delete from drop_log where flow_id in (select value from json_each(:ids));
