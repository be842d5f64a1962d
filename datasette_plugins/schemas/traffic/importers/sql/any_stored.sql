select 1 from json_each(?) as wanted
where exists (select 1 from flows where id = wanted.value)
  or exists (select 1 from flows where reply_key = wanted.value)
limit 1
