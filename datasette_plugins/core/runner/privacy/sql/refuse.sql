before {event} on {table} when {is_covered} begin
  update _tracebook_forgotten set refused = refused + 1 where number in ({entries});
  {remember}
  select raise(ignore);
end
