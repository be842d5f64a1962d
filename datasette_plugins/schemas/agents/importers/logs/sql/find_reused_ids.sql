-- A relay may give many calls one id. An id is known to be reused once two of its variants have
-- prompts of different sizes, or a call has been stored as `<id>#<variant>`. A copy's size is no
-- evidence: a side log gives the responses that it replays other counts.
create temp table if not exists reused (response_id text primary key) without rowid;
delete from reused;

with sightings as materialized (
  select response_id, variant,
    nullif((input_tokens + cache_write_tokens + cache_read_tokens) * (precedence >= 0), 0) as size
  from new_responses where variant is not null
)
insert or ignore into reused
select response_id from sightings
group by response_id having min(variant) != max(variant) and min(size) != max(size)
union all
select substr(response_id, 1, length(response_id) - length(variant) - 1) from sightings
where substr(response_id, -length(variant) - 1) = '#' || variant
union all
select response_id from sightings
where exists (
  -- `$` is the character after `#`.
  select 1 from responses as stored
  where stored.response_id >= sightings.response_id
    and stored.response_id < sightings.response_id || '$'
    and iif(
      stored.response_id = sightings.response_id,
      stored.variant != sightings.variant and precedence >= 0
        and nullif(input_tokens + cache_write_tokens + cache_read_tokens, 0) != size,
      stored.response_id = sightings.response_id || '#' || stored.variant
    )
);
