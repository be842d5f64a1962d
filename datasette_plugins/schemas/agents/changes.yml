# Where this schema's calls change, for `push`. warehouse/change_log.py explains the keys.

- table: responses
  call_id: $1.response_id

  # A call's agent and project are its session's, whose row is replaced whenever the session grows.
  triggers:
    session_deleted: >-
      after delete on session_totals
      when exists (select 1 from responses where session_id = old.session_id) begin
        insert into _tracebook_replaced_rows
        values (old.session_id, json_array(old.root_session_id, old.agent, old.project_dir))
        on conflict do nothing;
      end
    session_inserted: >-
      after insert on session_totals begin
        insert into _tracebook_changed_calls (called_at, call_id, is_deleted)
        select ifnull(called_at, ''), response_id, 0 from responses
        where session_id = new.session_id
          and json_array(new.root_session_id, new.agent, new.project_dir)
            is not (select value from _tracebook_replaced_rows where id = new.session_id);
        delete from _tracebook_replaced_rows where id = new.session_id;
      end

- table: usage_rollup
  call_id: "'unlogged:' || $1.session_id"
  when: $1.unlogged_tokens is not null
