select number as entry from _tracebook_forgotten
where kind = 'period' and {time} >= since and {time} < until
