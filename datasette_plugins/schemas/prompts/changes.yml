# Where this schema's calls change, for `push`. warehouse/change_log.py explains the keys.

- table: request_summaries
  call_id: $1.request_id
  when: $1.is_call

  triggers:
    # `insert or replace` sets off no trigger for the row that it deletes.
    replaced: >-
      before insert on request_summaries begin
        insert into _tracebook_changed_calls (called_at, call_id, is_deleted)
        select ifnull(called_at, ''), request_id, 1 from request_summaries
        where request_id = new.request_id and is_call;
      end
