# How rows are forgotten and redacted. core/runner/privacy/rules.py explains the keys.

forgets: [session, project, person, period]

# A Codex fork repeats its ancestors' rows, each under its own id and the same `:<place>`.
original_keys: >-
  with recursive line (ancestor) as (
    select forked_from_id from sessions
    where session_id = $1.session_id and forked_from_id is not null
    union select forked_from_id from sessions join line on session_id = ancestor
  )
  select ancestor || substr($2, length($1.session_id) + 1) from line

tables:
  sessions:
    # A period takes only its own part of a session. `tidy` deletes a session that is left empty.
    dated: false
    covered_by:
      - &of_person >-
        select number as entry from _tracebook_forgotten where kind = 'person' and name = $1.person
    # A session belongs to the project in which it started.
    folder: >-
      iif(exists (
        select 1 from sessions as stored
        where stored.session_id = $1.session_id and stored.project_dir != $1.project_dir
          and coalesce(stored.started_at, 'never') <= coalesce($1.started_at, 'never')
      ), null, $1.project_dir)
  events:
    folder: iif(json_valid($1.payload), json_extract($1.payload, '$.cwd'), null)
    # With no transcript, a session's first event says where it started. A new row's id is -1.
    takes:
      - place: sessions.session_id
        id: $1.session_id
        when: >-
          entry.kind = 'project'
          and not exists (
            select 1 from sessions where session_id = $1.session_id and project_dir is not null
          )
          and not exists (
            select 1 from events as earlier
            where earlier.session_id = $1.session_id and earlier.project_dir is not null
              and (earlier.id < $1.id or $1.id < 0)
          )
  messages:
    takes: &partly [{place: partly forgotten, id: $1.session_id}]
    copy_key: $1.uuid
    weak_key: $1.uuid
  responses:
    takes: *partly
    # A relay may give many calls one id, and `variant` tells them apart. Older rows have none.
    copy_key: >-
      $1.response_id || iif(instr($1.response_id, '#' || $1.variant) = 0, '#' || $1.variant, '')
    covered_by:
      - >-
        select entry from _tracebook_forgotten_ids
        where place = 'copy of responses' and id = $1.response_id
    # Parent and fork both carry on from the place where they part, so the counts must match too.
    weak_key: >-
      $1.response_id || json_array($1.input_tokens, $1.cache_read_tokens, $1.output_tokens)
  tool_calls:
    copy_key: $1.tool_use_id
    weak_key: $1.tool_use_id
  # A person's sessions go whole, with their transcripts, which do not say who typed what.
  telemetry_events:
    covered_by:
      - *of_person
      - >-
        select entry from _tracebook_forgotten_ids
        where place = 'sessions.session_id' and id = $1.parent_session_id
    takes:
      - {place: sessions.session_id, id: $1.session_id, when: entry.kind = 'person'}
      - {place: sessions.session_id, id: $1.parent_session_id, when: entry.kind = 'person'}
  # A total that includes forgotten calls would show them as missing from the log.
  stated_totals:
    copy_key: $1.series
    covered_by:
      - >-
        select entry from _tracebook_forgotten_ids
        where place = 'partly forgotten' and id = $1.session_id
      - >-
        select entry from _tracebook_forgotten_ids
        where place = 'copy of stated_totals' and id = $1.series

  # A run and its baselines hold figures alone. What a judge wrote goes with what it judged.
  evaluation_runs: {dated: false}
  evaluation_baselines: {dated: false}
  evaluation_results:
    covered_by:
      - >-
        select entry from _tracebook_forgotten_ids
        where place in ('copy of messages', 'copy of tool_calls') and id = $1.item_id
  session_analyses:
    dated: false
    covered_by:
      - >-
        select entry from _tracebook_forgotten_ids join _tracebook_forgotten on number = entry
        where place = 'partly forgotten' and id = $1.session_id
          and julianday($1.created_at / 1000.0, 'unixepoch') <= julianday(forgotten_at)
  cross_session_insights:
    dated: false
    # The hook server's insights do not say which sessions they draw on, so all of those go.
    covered_by:
      - >-
        select entry from _tracebook_forgotten_ids join _tracebook_forgotten on number = entry
        where place in ('sessions.session_id', 'partly forgotten')
          and julianday($1.created_at / 1000.0, 'unixepoch') <= julianday(forgotten_at)
          and (instr($1.analysis_json, json_quote(id))
            or not instr($1.analysis_json, '"session_ids"'))

triggers:
  # A cursor can hold text, such as thinking that waits for its reply. Without one, a log is read
  # from its start when it next changes.
  stored_cursors: >-
    after insert on _tracebook_forgotten_ids
    when new.place in ('sessions.session_id', 'partly forgotten') begin
      update _tracebook_logs set cursor = null where instr(cursor, cast(new.id as blob));
    end
  new_cursor: >-
    before insert on _tracebook_logs
    when exists (
      select 1 from _tracebook_forgotten_ids
      where place in ('sessions.session_id', 'partly forgotten')
        and instr(new.cursor, cast(id as blob))
    ) begin
      replace into _tracebook_logs (path, stem, format, version)
      values (new.path, new.stem, new.format, new.version);
      select raise(ignore);
    end
  # A title is made from a session's first words, and can arrive before or after its start.
  title_inserted: >-
    after insert on sessions when new.title is not null begin
      update sessions set title = title where session_id = new.session_id;
    end
  title_updated: >-
    after update of title, started_at on sessions
    when new.title is not null and exists (
      select 1 from _tracebook_forgotten where new.started_at >= since and new.started_at < until
    ) begin
      update sessions set title = null where session_id = new.session_id;
    end

tidy:
  - >-
    update sessions set title = null
    where title is not null and exists (
      select 1 from _tracebook_forgotten where started_at >= since and started_at < until
    )
  - >-
    delete from sessions
    where session_id in (
      select session_id from sessions join _tracebook_forgotten
      on started_at >= since and started_at < until
    ) and not exists (
      with recursive family (id) as (
        select sessions.session_id
        union select session_id from sessions as child join family on parent_session_id = id
      )
      select 1 from family
      where exists (select 1 from messages where session_id = family.id)
        or exists (select 1 from responses where session_id = family.id)
        or exists (select 1 from tool_calls where session_id = family.id)
        or exists (
          select 1 from sessions as later where later.session_id = family.id and not exists (
            select 1 from _tracebook_forgotten
            where later.started_at >= since and later.started_at < until
          )
        )
    )
  # A session that only telemetry knew has no start.
  - >-
    delete from sessions
    where started_at is null and coalesce(title, tool_use_id) is null
      and exists (select 1 from _tracebook_forgotten where kind = 'period')
      and not exists (
        with recursive family (id) as (
          select sessions.session_id
          union select session_id from sessions as child join family on parent_session_id = id
        )
        select 1 from family
        where exists (select 1 from telemetry_events where session_id = family.id)
          or exists (select 1 from messages where session_id = family.id)
          or exists (select 1 from responses where session_id = family.id)
          or exists (select 1 from tool_calls where session_id = family.id)
          or exists (
            select 1 from sessions as member
            where member.session_id = family.id and member.started_at is not null
          )
      )

read_again: [&no_cursors update _tracebook_logs set cursor = null]
clear_text: [*no_cursors]
