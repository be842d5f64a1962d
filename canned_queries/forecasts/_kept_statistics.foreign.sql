select
  null, null, null, null, null, null, null, null, null, null, null, null, null, null, null
where false
